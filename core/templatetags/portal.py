"""How values, tables and charts look on every page."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from django import forms, template
from django.contrib.staticfiles import finders
from django.template import Context
from django.utils.html import format_html, format_html_join, json_script
from django.utils.safestring import SafeString

from core.access import Actor
from core.charts import Chart
from core.listing import NUMBERS, Column
from core.web import guard

register = template.Library()

USUAL_TONES = {
    **dict.fromkeys(
        ("done", "approved", "resolved", "complete", "in force", "active", "met", "paid"), "good"
    ),
    **dict.fromkeys(("queued", "running", "future", "pending"), "busy"),
    **dict.fromkeys(("open", "warning", "incomplete"), "warn"),
    **dict.fromkeys(("refused", "failed", "fault", "missing", "overdue", "suspended"), "bad"),
}


def _cell(actor: Actor | None, column: Column, row: Any) -> str:
    shown = column.text(row)
    if not shown:
        return ""
    if column.kind == "energy":
        # Millionths stand smaller, and unseen where they are zero, so that the points line up.
        shown = format_html(
            '{}<small class="{}">{}</small>', shown[:-3], "zero" * shown.endswith("000"), shown[-3:]
        )
    elif column.kind == "strip":
        squares = format_html_join(
            "", '<i class="{}">{}</i>', ((column.tones.get(letter, ""), letter) for letter in shown)
        )
        shown = format_html('<span class="strip">{}</span>', squares)
    elif column.kind == "code":
        shown = format_html("<code>{}</code>", shown)
    elif column.kind == "status":
        value = column.value(row)
        shown = format_html(
            '<span class="tag {}">{}</span>', column.tones.get(value, USUAL_TONES.get(value, "")), shown
        )
    url = column.link(row) if column.link else ""
    return format_html('<a href="{}">{}</a>', url, shown) if url and guard.may_open(actor, url) else shown


@register.simple_tag(takes_context=True)
def cell(context: Context, column: Column, row: Any) -> str:
    return _cell(context.get("actor"), column, row)


@register.inclusion_tag("core/parts/table.html", takes_context=True)
def table(
    context: Context, columns: Sequence[Column], rows: Iterable[Any], label: str, sortable: Any = ()
) -> Any:
    """A column that is empty in every row is left out."""
    columns = [column for column in columns if column.on_page]
    cells = [[_cell(context.get("actor"), column, row) for column in columns] for row in rows]
    filled = [at for at in range(len(columns)) if any(line[at] for line in cells)]
    arguments = context.get("arguments")
    sort = arguments.get("sort", "") if arguments and sortable else ""
    heads = [
        {
            "label": column.label,
            "style": "number" if column.kind in NUMBERS else column.kind,
            "sort": column.name in sortable and ("-" if sort == column.name else "") + column.name,
            "order": {column.name: "ascending", f"-{column.name}": "descending"}.get(sort),
        }
        for column in (columns[at] for at in filled)
    ]
    lines = [list(zip(heads, (line[at] for at in filled), strict=True)) for line in cells]
    return {"heads": heads, "lines": lines, "label": label, "arguments": arguments}


@register.inclusion_tag("core/parts/field.html")
def field(bound: forms.BoundField, hints: bool = True) -> dict[str, Any]:
    suggestions = getattr(bound.form, "suggestions", {}).get(bound.name)
    if suggestions:
        bound.field.widget.attrs |= {"list": f"{bound.auto_id}_list", "autocomplete": "off"}
    is_checkbox = isinstance(bound.field.widget, forms.CheckboxInput)
    return {"field": bound, "suggestions": suggestions, "is_checkbox": is_checkbox, "hints": hints}


@register.filter
def chart_data(chart: Chart) -> SafeString:
    return json_script(asdict(chart))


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
