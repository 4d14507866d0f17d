"""How values, tables and charts look on every page."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from html import escape
from pathlib import Path

from django import forms, template
from django.contrib.staticfiles import finders
from django.http import QueryDict
from django.template import Context
from django.templatetags.static import static
from django.utils.html import format_html, format_html_join, json_script
from django.utils.safestring import SafeString

from core.accounts.actor import Actor
from core.administration.reports.amendments import OUTCOME_EFFECT
from core.catalogue import Column
from core.catalogue.column import NUMBERS, PARTICIPANTS
from core.catalogue.overview import Chart
from core.catalogue.plain_names import participant_names
from core.catalogue.record import Record, Subject
from core.catalogue.rows import Row
from core.exports.first_page import can_be_drawn
from core.forms import today
from core.market.outcome import Effect
from core.market.time import BillingPeriod
from core.market.units import kwh
from core.models import AmendmentEffect
from core.web import guard, pickers, records
from core.web.wording import in_page_words

register = template.Library()

TAG, LONG_TEXT = re.compile("<[^>]*>"), 24
HOW_TO_WRITE = re.compile(r"YYYY-MM|(Its|The) (participant )?code")
USUAL_TONES = {
    **dict.fromkeys(
        ("done", "approved", "resolved", "complete", "in force", "active", "met", "paid"), "good"
    ),
    **dict.fromkeys(("queued", "running", "future", "pending"), "busy"),
    **dict.fromkeys(("open", "warning", "incomplete"), "warn"),
    **dict.fromkeys(("refused", "failed", "fault", "missing", "overdue", "suspended"), "bad"),
}


def _decimals(values: Iterable[Decimal | None]) -> int:
    """Of energies that stand together: enough for the largest to have four or five figures."""
    largest = max((abs(value) for value in values if value is not None), default=0)
    return 0 if largest >= 10_000 else 1 if largest >= 1000 else 2 if largest >= 100 else 3


def _energy(value: Decimal, decimals: int) -> str:
    """What would round to nothing keeps its figures, so that a small difference never reads as none."""
    shown = f"{value:,.{decimals}f}" if round(value, decimals) or not value else f"{value.normalize():f}"
    return f'<span title="{value:,.6f} kWh">{shown}</span>'


def _names(columns: Iterable[Column[Row]], rows: Sequence[Row]) -> Mapping[str, str]:
    named = [column for column in columns if column.kind == "code" and column.name in PARTICIPANTS]
    return participant_names({column.text(row) for column in named for row in rows})


@register.simple_tag
def named(name: str, code: str) -> SafeString:
    """A thing by its name, with its code beside it in small type."""
    if not name or name == code:
        return SafeString(f"<code>{escape(code)}</code>")
    return SafeString(f'{escape(name)} <small class="code">{escape(code)}</small>')


def _cell(actor: Actor | None, column: Column[Row], row: Row, names: Mapping[str, str], decimals: int) -> str:
    """As HTML. A page has hundreds, too many for a template's loop."""
    text = column.text(row)
    if not text and not (column.stand_in and (text := column.stand_in(row))):
        return ""
    shown = escape(in_page_words(text) if column.kind == "text" else text)
    if column.kind == "energy":
        shown = _energy(column.value(row), decimals)
    elif column.kind == "strip":
        squares = {
            ord(each): f'<i class="{column.tones.get(each, "")}">{escape(each)}</i>' for each in set(text)
        }
        shown = f'<span class="strip">{text.translate(squares)}</span>'
    elif column.kind == "moment":
        # A narrow column breaks before the time, and nowhere else.
        shown = f'<span class="whole">{shown[:-6]}</span>{shown[-6:]}'
    elif column.kind == "code":
        is_looked_up = column.names or column.name in PARTICIPANTS
        shown = named(names.get(text, "") if is_looked_up else column.name_in(row), text)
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
    return SafeString(_cells(context.get("actor"), [column], [row])[0][0])


def _cells(actor: Actor | None, columns: Sequence[Column[Row]], rows: Sequence[Row]) -> list[list[str]]:
    parties = _names(columns, rows)
    names = [
        column.names(actor, {column.text(row) for row in rows}) if column.names and actor else parties
        for column in columns
    ]
    decimals = [_decimals(map(column.value, rows)) if column.kind == "energy" else 0 for column in columns]
    return [
        [
            _cell(actor, column, row, own, places)
            for column, own, places in zip(columns, names, decimals, strict=True)
        ]
        for row in rows
    ]


@register.inclusion_tag("components/table.html", takes_context=True)
def table(
    context: Context,
    columns: Sequence[Column[Row]],
    rows: Iterable[Row],
    label: str,
    sortable: Collection[str] = (),
    ticks: object = False,
) -> dict[str, object]:
    """A column that is empty in every row is left out. `ticks` gives each row a box for the form around the table."""
    columns = [column for column in columns if column.on_page]
    rows = list(rows)
    cells = _cells(context.get("actor"), columns, rows)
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
    boxes = (_box(getattr(row, "pk", 0)) if ticks else "" for row in rows)
    body = SafeString("".join(f"<tr>{box}{line}</tr>\n" for box, line in zip(boxes, lines, strict=True)))
    return {
        "heads": heads,
        "body": body,
        "label": label,
        "arguments": arguments,
        "ticks": ticks,
        "chosen_columns": context.get("chosen_columns") or None,
    }


def _moved(before: Decimal, after: Decimal, decimals: int) -> tuple[str, str]:
    if after == before:
        return "No change", f"{before:,.0f}"
    return signed(after - before, decimals), f"{before:,.{decimals}f} to {after:,.{decimals}f}"


@register.filter
def share_of(part: Decimal | None, whole: Decimal) -> str:
    """The length of a bar, in percent."""
    return f"{abs(part) * 100 / whole:.1f}" if part and whole else "0"


@register.filter
def signed(change: Decimal, decimals: int = 0) -> str:
    """What would round to nothing keeps its figures."""
    size = f"{abs(change):,.{decimals}f}" if round(change, decimals) else f"{abs(change).normalize():f}"
    return f"{'+' if change > 0 else '−' if change else ''}{size}"


@register.inclusion_tag("components/effects.html")
def effect_table(effects: Sequence[Effect | AmendmentEffect]) -> dict[str, object]:
    """Each participant's change, with the figures before and after beneath it."""
    names, lines = _names(OUTCOME_EFFECT, [each for each in effects if isinstance(each, Effect)]), []
    for each in effects:
        who, before, after = each.participant, kwh(int(each.kwh_before)), kwh(int(each.kwh_after))
        pesos = (
            None
            if each.php_before is None or each.php_after is None
            else _moved(each.php_before, each.php_after, 2)
        )
        lines.append(
            {
                "who": named(names[who], who) if isinstance(who, str) else named(who.name, who.code),
                "period": BillingPeriod.parse(each.period).title,
                "remark": each.remark,
                "kwh": _moved(before, after, _decimals([after - before])),
                "php": pesos,
            }
        )
    return {"lines": lines, "has_pesos": any(line["php"] for line in lines)}


def _box(pk: int) -> str:
    return f'<td class="box"><input type="checkbox" name="ids" value="{pk}" aria-label="Choose number {pk}"></td>'


@register.inclusion_tag("components/field.html", takes_context=True)
def field(context: Context, bound: forms.BoundField, hints: bool = True) -> dict[str, object]:
    """With no hints it is a list's filter."""
    control = pickers.control(bound, context.get("actor"), is_filter=not hints)
    return {
        "field": bound,
        "control": control,
        # Such a hint says how to write what is now chosen from a list.
        "is_picked": control.startswith("<select") and bool(HOW_TO_WRITE.match(str(bound.help_text))),
        "is_checkbox": isinstance(bound.field.widget, forms.CheckboxInput),
        "hints": hints,
    }


@register.simple_tag
def carried(arguments: QueryDict, *but: str) -> SafeString:
    """A page's arguments, as hidden fields of a form that changes only some."""
    pairs = ((name, value) for name, values in arguments.lists() if name not in but for value in values)
    return format_html_join("", '<input type="hidden" name="{}" value="{}">', pairs)


@register.simple_tag
def column_ticks(columns: Sequence[Column[Row]], shown: Sequence[Column[Row]]) -> SafeString:
    names = {column.name for column in shown}
    ticks = ((column.name, " checked" * (column.name in names), column.label) for column in columns)
    return format_html_join("", '<label><input type="checkbox" name="columns" value="{}"{}>{}</label>', ticks)


@register.simple_tag(takes_context=True)
def record_parts(context: Context, record: Record[Subject], row: Subject) -> dict[str, object]:
    """All that a record's own page has, for a page that shows it beside something else."""
    return records.parts_of(context["actor"], record, row)


register.filter(can_be_drawn)


@register.filter
def worded(said: object, fields: Mapping[str, forms.Field] | None = None) -> str:
    return in_page_words(str(said), fields)


@register.simple_tag
def icon(name: str) -> SafeString:
    return SafeString(f'<svg class="icon" aria-hidden="true"><use href="{_icons()}#{name}"/></svg>')


@cache
def _icons() -> str:
    return static("core/icons.svg")


@register.filter
def when(day: date) -> str:
    """A last day, as one would say it."""
    near = {-1: "yesterday", 0: "today", 1: "tomorrow"}.get((day - today()).days)
    return near or f"{day:%a} {day.day} {day:%b}" + ("" if day.year == today().year else f" {day.year}")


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
