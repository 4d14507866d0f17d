"""Turns a field for a code or a period into a choice among those that the portal knows."""

from collections.abc import Mapping
from functools import cache
from html import escape

from django import forms
from django.http import HttpResponse
from django.utils.safestring import SafeString
from django.views.decorators.http import require_safe

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Picker
from core.forms import CodeField, CountField, PeriodField, today
from core.market.refusals import NotFound
from core.market.time import BillingPeriod
from core.web.guard import PortalRequest, needs

# A longer list is typed into, and the portal suggests as one types.
LISTED, SUGGESTED = 150, 20
PERIODS_BACK, PERIODS_AHEAD = 60, 12


@cache
def _by_field() -> dict[str, Picker]:
    return {name: picker for picker in catalogue.pickers().values() for name in picker.fields}


@cache
def _periods(present: BillingPeriod) -> dict[str, str]:
    periods = (present.shifted(months) for months in range(PERIODS_AHEAD, -PERIODS_BACK, -1))
    return {str(period): period.title for period in periods}


def _options(labels: Mapping[str, str], chosen: str = "") -> str:
    return "".join(
        f'<option value="{escape(value)}"{" selected" * (value == chosen)}>{escape(label)}</option>'
        for value, label in labels.items()
    )


def _select(bound: forms.BoundField, labels: Mapping[str, str], blank: str) -> SafeString:
    """Written out, since a template for each option would take longer than the page's queries."""
    chosen = str(bound.value() or "")
    if not chosen and bound.field.required and len(labels) == 1:
        [chosen] = labels
    first = {chosen: chosen} if chosen and chosen not in labels else {}
    if not (chosen and bound.field.required):
        first = {"": "Choose" if bound.field.required else blank, **first}
    given = {"name": bound.html_name, "id": bound.auto_id, **bound.build_widget_attrs({})}
    attributes = "".join(f' {name}="{escape(str(value))}"' for name, value in given.items())
    return SafeString(f"<select{attributes}>{_options(first | dict(labels), chosen)}</select>")


def _suggesting(bound: forms.BoundField, names: Mapping[str, str], source: str = "") -> SafeString:
    given = {"list": f"{bound.auto_id}_list", "autocomplete": "off"} | (
        {"data-choices": source} if source else {}
    )
    options = f'<datalist id="{bound.auto_id}_list">{_options(names)}</datalist>'
    return SafeString(bound.as_widget(attrs=dict(given)) + options)


def control(bound: forms.BoundField, actor: Actor | None, *, is_filter: bool) -> SafeString:
    field, blank = bound.field, "Any" if is_filter else "None"
    if bound.is_hidden:
        return bound.as_widget()
    if isinstance(field, PeriodField):
        return _select(bound, _periods(BillingPeriod.containing(today())), blank)
    names, picker = getattr(bound.form, "suggestions", {}).get(bound.name), _by_field().get(bound.name)
    is_open = not isinstance(field, CodeField) or bool(picker and picker.is_open)
    if (
        not names
        and actor
        and picker
        and actor.may(picker.right)
        and isinstance(field, CodeField | CountField)
    ):
        within = {name: str(bound.form[name].value()) for name in picker.within if name in bound.form.fields}
        is_open, blank = picker.is_open and not is_filter, picker.blank or blank
        names = picker.choices(actor, LISTED + 1, **within)
        if len(names) > LISTED:
            return _suggesting(bound, dict(list(names.items())[:SUGGESTED]), f"/choices/?of={picker.name}")
    if not names:
        return bound.as_widget()
    if is_open or len(names) > LISTED:
        return _suggesting(bound, names)
    labels = {code: f"{name} ({code})" if name and name != code else code for code, name in names.items()}
    return _select(bound, labels, blank)


@needs("account.use")
@require_safe
def choices_page(request: PortalRequest) -> HttpResponse:
    """The options of a long list that have what has been typed."""
    picker = catalogue.pickers().get(request.GET.get("of", ""))
    if picker is None or not request.actor.may(picker.right):
        raise NotFound("There is no such list.")
    text = request.GET.get("q", "")[:100].replace("\0", "")
    return HttpResponse(_options(picker.choices(request.actor, SUGGESTED, text)))
