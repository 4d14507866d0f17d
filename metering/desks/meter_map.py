"""A provider's month: a row for each meter, and a square for each day."""

from collections.abc import Sequence
from datetime import date
from html import escape
from math import ceil

from django.db.models import QuerySet
from django.utils.safestring import SafeString

from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, query_link, register
from core.forms import Arguments, CodeField, CountField, PeriodArguments, last_ended_period, today
from core.market.time import BillingPeriod
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from metering import queries
from metering.models import Meter, TroubleReport
from metering.operations.trouble import RESOLVE
from metering.validation.progress import count_days, ranked, with_holes

SHOWN = 25
# By the letters of the completeness board. Each has a mark, so that colour is not needed.
LEGEND = {
    "N": ("✕", "Nothing has come"),
    "G": ("!", "Has gaps"),
    "W": ("•", "Complete"),
    "A": ("✓", "Approved"),
    ".": ("", "Not needed, or not yet"),
}
# The squares that are no holes.
PLAIN = {
    letter: f'<i class="{letter.strip(".")}" aria-hidden="true">{LEGEND[letter][0]}</i>' for letter in "WA."
}


class MapArguments(PeriodArguments):
    rmsp = CodeField(required=False, label="Provider")
    page = CountField(required=False, max_value=10**6)

    def fit(self, actor: Actor, subject: object = None) -> None:
        if not self.is_bound:
            self.initial["period"] = lambda: _likely_period(actor)


def _likely_period(actor: Actor) -> BillingPeriod:
    """The oldest of the recent ones in which values are owed, else the one that can still be corrected."""
    last = last_ended_period()
    owed = queries.reports_to_resolve(actor).filter(category="missing", period__gte=str(last))
    if oldest := owed.order_by("period").values_list("period", flat=True).first():
        return BillingPeriod.parse(oldest)
    return last.shifted(1) if _cut_off(last) < today() else last


def _cut_off(period: BillingPeriod) -> date:
    return Rulebook.load().timetable(period)["meter_correction_cutoff"].date


def _squares(meter: Meter, letters: str, dates: Sequence[date], walk: str) -> SafeString:
    """Written out, since a template's loop over so many would take longer than the queries."""
    link, sein = escape(f"{walk}&meter={meter.pk}&day="), escape(meter.sein)

    def hole(day: date, letter: str) -> str:
        mark, meaning = LEGEND[letter]
        said = f"{meaning} on {day.day} {day:%B}: {sein}"
        opening = f'<a class="{letter}" href="{link}{day}" aria-label="{said}" title="{said}">'
        return f"{opening}<small>{day.day}</small>{mark}</a>"

    days = zip(dates, letters, strict=True)
    return SafeString("".join(PLAIN.get(letter) or hole(day, letter) for day, letter in days))


@prepared
def _to_name(*, ids: list[int]) -> QuerySet[Meter]:
    return queries.only_to_name(Meter.objects.filter(pk__among=ids))


@prepared
def _orphans(actor: Actor, *, period: str) -> QuerySet[TroubleReport, int]:
    return (
        queries.reports_to_resolve(actor)
        .filter(category="orphan", period=period)
        .values_list("pk", flat=True)
    )


def _map(actor: Actor, given: Arguments) -> dict[str, object]:
    period, provider = given["period"], given["rmsp"]
    holed, dates, page = with_holes(actor, period, provider), period.dates, given["page"] or 1
    # One more tells whether another page follows.
    found = ranked(actor, period, provider, holed, page * SHOWN + 1)
    page = min(page, ceil(len(found) / SHOWN) or 1)
    shown = dict(found[(page - 1) * SHOWN : page * SHOWN])
    meters = {meter.pk: meter for meter in _to_name(ids=list(shown))}
    walk = query_link("/meter-map/gap/", period=period, **({"rmsp": provider} if provider else {}))
    return {
        "period": period,
        "orphans": len(_orphans(actor, period=str(period))),
        "cut_off": _cut_off(period),
        "counts": count_days(holed),
        "rows": [
            (meters[pk], group.holes, _squares(meters[pk], group.letters(len(dates)), dates, walk))
            for pk, group in shown.items()
        ],
        "walk": walk,
        "legend": LEGEND,
        "page": page,
        "has_next": len(found) > page * SHOWN,
    }


register(
    Desk(
        name="meter-map",
        title="Complete the month",
        right="completeness.view",
        template="metering/map.html",
        form=MapArguments,
        context=_map,
    )
)
register(Duty(name="missing values", right="completeness.view", gathers={RESOLVE: "/meter-map/"}))
