"""A provider's month: a row for each meter, and a square for each day."""

from datetime import date
from html import escape
from typing import Any

from django.db.models import Q
from django.utils.safestring import SafeString

from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, query_link, register
from core.forms import Arguments, CodeField, CountField, PeriodArguments, last_ended_period, today
from core.market.time import BillingPeriod
from core.storage.rulebook import Rulebook
from metering import queries
from metering.desks.holes import worst_first
from metering.operations.trouble import RESOLVE
from metering.validation.completeness import day_letters
from metering.validation.progress import count_days

SHOWN = 25
# By the letters of the completeness board. Each has a mark, so that colour is not needed.
LEGEND = {
    "N": ("✕", "Nothing has come"),
    "G": ("!", "Has gaps"),
    "W": ("•", "Complete"),
    "A": ("✓", "Approved"),
    ".": ("", "Not needed, or not yet"),
}
HOLES = "NG"


class MapArguments(PeriodArguments):
    rmsp = CodeField(required=False, label="Provider")
    page = CountField(required=False)

    def fit(self, actor: Actor, subject: object = None) -> None:
        """The oldest of the recent periods in which values are owed, else the one that can still be corrected."""
        if not self.is_bound:
            last = last_ended_period()
            owed = queries.trouble_reports(actor).filter(resolved_at=None, category="missing")
            periods = owed.filter(period__gte=str(last)).order_by("period").values_list("period", flat=True)
            is_over = _cut_off(last) < today()
            self.initial["period"] = periods.first() or (last.shifted(1) if is_over else last)


def _cut_off(period: BillingPeriod) -> date:
    return Rulebook.load().timetable(period)["meter_correction_cutoff"].date


def _squares(meter: Any, period: BillingPeriod, link: str) -> SafeString:
    """Written out, since a template's loop over so many would take longer than the queries."""
    squares = []
    for day, letter in zip(period.dates, day_letters(meter, period), strict=True):
        mark, meaning = LEGEND[letter]
        if letter in HOLES:
            said = f"{meaning} on {day.day} {day:%B}: {escape(meter.sein)}"
            opening = (
                f'<a class="{letter}" href="{escape(link)}&amp;day={day}" aria-label="{said}" title="{said}">'
            )
            squares.append(f"{opening}<small>{day.day}</small>{mark}</a>")
        else:
            squares.append(f'<i class="{letter.strip(".")}" aria-hidden="true">{mark}</i>')
    return SafeString("".join(squares))


def _map(actor: Actor, given: Arguments) -> dict[str, object]:
    period, provider, page = given["period"], given["rmsp"], given["page"] or 1
    listed = worst_first(actor, period, provider).filter(Q(present__gt=0) | Q(holes__gt=0))
    found = list(listed.only("sein")[(page - 1) * SHOWN : page * SHOWN + 1])
    names = queries.meter_names(actor, [meter.sein for meter in found])
    walk = query_link("/meter-map/gap/", period=period, **({"rmsp": provider} if provider else {}))
    orphans = queries.trouble_reports(actor).filter(resolved_at=None, category="orphan", period=str(period))
    return {
        "period": period,
        "orphans": orphans.count(),
        "cut_off": _cut_off(period),
        "counts": count_days(actor, period, provider),
        "rows": [
            (meter, names.get(meter.sein, ""), _squares(meter, period, f"{walk}&meter={meter.pk}"))
            for meter in found[:SHOWN]
        ],
        "walk": walk,
        "legend": LEGEND,
        "page": page,
        "has_next": len(found) > SHOWN,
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
