"""How values, tables and charts look on every page."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from html import escape
from pathlib import Path

from django import forms, template
from django.contrib.staticfiles import finders
from django.template import Context
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from core.accounts.actor import Actor
from core.catalogue import Column
from core.catalogue.column import NUMBERS
from core.catalogue.overview import Chart
from core.catalogue.rows import Row
from core.web import guard

register = template.Library()

TAG, LONG_TEXT = re.compile("<[^>]*>"), 24
USUAL_TONES = {
    **dict.fromkeys(
        ("done", "approved", "resolved", "complete", "in force", "active", "met", "paid"), "good"
    ),
    **dict.fromkeys(("queued", "running", "future", "pending"), "busy"),
    **dict.fromkeys(("open", "warning", "incomplete"), "warn"),
    **dict.fromkeys(("refused", "failed", "fault", "missing", "overdue", "suspended"), "bad"),
}


def _cell(actor: Actor | None, column: Column[Row], row: Row) -> str:
    """As HTML. A page has hundreds, too many for a template's loop."""
    text = column.text(row)
    if not text:
        return ""
    shown = escape(text)
    if column.kind == "energy":
        # Millionths stand smaller, and unseen where they are zero, so that the points line up.
        style = "zero" if shown.endswith("000") else ""
        shown = f'{shown[:-3]}<small class="{style}">{shown[-3:]}</small>'
    elif column.kind == "strip":
        squares = {
            ord(each): f'<i class="{column.tones.get(each, "")}">{escape(each)}</i>' for each in set(text)
        }
        shown = f'<span class="strip">{text.translate(squares)}</span>'
    elif column.kind == "moment":
        # A narrow column breaks before the time, and nowhere else.
        shown = f'<span class="whole">{shown[:-6]}</span>{shown[-6:]}'
    elif column.kind == "code":
        shown = f"<code>{shown}</code>"
    elif column.kind == "status":
        value = column.value(row)
        shown = f'<span class="tag {column.tones.get(value, USUAL_TONES.get(value, ""))}">{shown}</span>'
    url = column.link(row) if column.link else ""
    return f'<a href="{escape(url)}">{shown}</a>' if url and guard.may_open(actor, url) else shown


def _style(column: Column[Row], cells: Iterable[str]) -> str:
    """A column of long texts keeps a width that can be read, where a browser would squeeze it to a word."""
    if column.kind in ("text", "code", "data") and any(len(TAG.sub("", cell)) > LONG_TEXT for cell in cells):
        return "long"
    return "number" if column.kind in NUMBERS else column.kind


@register.simple_tag(takes_context=True)
def cell(context: Context, column: Column[Row], row: Row) -> str:
    return SafeString(_cell(context.get("actor"), column, row))


@register.inclusion_tag("components/table.html", takes_context=True)
def table(
    context: Context,
    columns: Sequence[Column[Row]],
    rows: Iterable[Row],
    label: str,
    sortable: Collection[str] = (),
) -> dict[str, object]:
    """A column that is empty in every row is left out."""
    columns = [column for column in columns if column.on_page]
    actor = context.get("actor")
    cells = [[_cell(actor, column, row) for column in columns] for row in rows]
    filled = [at for at in range(len(columns)) if any(line[at] for line in cells)]
    arguments = context.get("arguments")
    sort = arguments.get("sort", "") if arguments and sortable else ""
    heads = [
        {
            "label": column.label,
            "style": _style(column, (line[at] for line in cells)),
            "sort": column.name in sortable and ("-" if sort == column.name else "") + column.name,
            "order": {column.name: "ascending", f"-{column.name}": "descending"}.get(sort),
        }
        for at, column in ((at, columns[at]) for at in filled)
    ]
    starts = {
        at: format_html('<td class="{}" data-label="{}">', head["style"], head["label"])
        for at, head in zip(filled, heads, strict=True)
    }
    lines = ("".join(f"{start}{line[at]}</td>" for at, start in starts.items()) for line in cells)
    body = SafeString("".join(f"<tr>{line}</tr>\n" for line in lines))
    return {"heads": heads, "body": body, "label": label, "arguments": arguments}


@register.inclusion_tag("components/field.html")
def field(bound: forms.BoundField, hints: bool = True) -> dict[str, object]:
    suggestions = getattr(bound.form, "suggestions", {}).get(bound.name)
    if suggestions:
        bound.field.widget.attrs |= {"list": f"{bound.auto_id}_list", "autocomplete": "off"}
    is_checkbox = isinstance(bound.field.widget, forms.CheckboxInput)
    return {"field": bound, "suggestions": suggestions, "is_checkbox": is_checkbox, "hints": hints}


@register.filter
def chart_data(chart: Chart) -> SafeString:
    return json_script(vars(chart) | {"series": [vars(series) for series in chart.series]})


@register.simple_tag
@cache
def map_style_id() -> str:
    """Unless it finds an element with this id, the chart library adds styles for maps, which our policy forbids."""
    library = Path(str(finders.find("plotly/plotly.min.js"))).read_bytes()
    found = re.search(rb'getElementById\("([0-9a-f]{64})"\)', library)
    return found[1].decode() if found else "no-map-style"


@register.filter
def may_open(actor: Actor | None, url: str) -> bool:
    return guard.may_open(actor, url)
