"""A month's energy: by facility against the month before, as a load curve, and down to its readings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np
from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import Desk, query_link, register
from core.catalogue.overview import Banner, Chart, Figure, Overview, Series
from core.forms import Arguments, ChoiceField, CodeField, CountField
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, interval_end, write_moment
from core.market.units import MICRO, about_kwh, kwh
from core.storage.packing import unpack
from core.storage.prepared import prepared
from metering.models import MeterDay
from registry.models import Facility
from settlement import queries
from settlement.engine.facility_load import Load, load_of, versions_read
from settlement.engine.facility_sums import MOST_READ, SHOWN_REVISED, sums_of
from settlement.models import FacilityQuantity, Run
from settlement.reports.overviews import TO_KW, run_overview
from settlement.reports.quantities import RunArguments, run_link


class EnergyArguments(RunArguments):
    participant = CodeField(required=False, label="Settled with")
    facility = CountField(required=False)
    order = ChoiceField({"change": "Most changed"}, blank="Largest", required=False)


@dataclass(frozen=True)
class Compared:
    """A facility in one run and in another, in kWh. None where it has no quantity."""

    facility: Facility
    now: Decimal | None
    then: Decimal | None
    days: int
    days_then: int

    @property
    def change(self) -> Decimal:
        return (self.now or Decimal(0)) - (self.then or 0)

    @property
    def percent(self) -> Decimal | None:
        return _percent(self.now, self.then)


@dataclass
class Day:
    date: date
    versions: list[MeterDay] = field(default_factory=list)
    # Those that the period's run before had read in their place.
    replaced: list[MeterDay] = field(default_factory=list)
    change: Decimal = Decimal(0)

    @property
    def kwh(self) -> Decimal:
        return _net(self.versions)

    @property
    def estimated(self) -> int:
        return sum(each.intervals_estimated for each in self.versions)


def _net(versions: Iterable[MeterDay]) -> Decimal:
    return kwh(sum(each.kwh_del - each.kwh_rec for each in versions))


def _percent(now: Decimal | None, then: Decimal | None) -> Decimal | None:
    return None if now is None or not then else round((now - then) * 100 / abs(then), 1)


@prepared
def _facilities(*, ids: list[int]) -> QuerySet[Facility]:
    return Facility.objects.filter(pk__among=ids).select_related("du")


def _compared(*lists: Sequence[Arguments]) -> list[list[Compared]]:
    facilities = {
        each.pk: each for each in _facilities(ids=[row["facility"] for rows in lists for row in rows])
    }

    def compared(row: Arguments) -> Compared:
        now, then = (None if row[name] is None else kwh(row[name]) for name in ("now", "then"))
        return Compared(facilities[row["facility"]], now, then, row["days_now"], row["days_then"])

    return [list(map(compared, rows)) for rows in lists]


def _load(actor: Actor, run: Run, whole: Arguments) -> Load | None:
    if len(whole["parties"]) == 1 and whole["count"] > 1:
        totals = list(
            queries.totals(actor).filter(run=run, participant=whole["parties"][0]).select_related(None)
        )
        # A utility's total has its remainder too, and a customer's other sites may be settled with others.
        if totals and sum(total.kwh for total in totals) == whole["now"]:
            return load_of(run, whole["ids"], np.sum([unpack(total.intervals) for total in totals], axis=0))
    return load_of(run, whole["ids"]) if whole["count"] <= MOST_READ else None


def _curve(run: Run, load: Load) -> Chart:
    net, _, estimates = (each.reshape(-1, 60 // DISPATCH_MINUTES).sum(axis=1) for each in load)
    power, start = (
        (net / MICRO).round(1).tolist(),
        write_moment(interval_end(run.billing_period.first_date, 0, 60)),
    )
    series = [Series(name="Load", y=power, start=start, step_minutes=60, shape="line")]
    if estimates.any():
        marked = [value if count else None for value, count in zip(power, estimates.tolist(), strict=True)]
        series.append(
            Series(name="Hour with an estimate", y=marked, start=start, step_minutes=60, shape="dots")
        )
    return Chart("Load, hour by hour", "kW", series)


def _load_figures(run: Run, load: Load, days: Sequence[Day]) -> list[Figure]:
    day, at = divmod(int(load.net.argmax()), DISPATCH_INTERVALS)
    peak_date, estimated = run.billing_period.dates[day], int(load.estimated.sum())
    readings = next((each.versions[0] for each in days if each.date == peak_date and each.versions), None)
    on_days = counted(int(load.estimates.reshape(-1, DISPATCH_INTERVALS).any(axis=1).sum()), "day")
    return [
        Figure(
            "Peak",
            about_kwh(int(load.net.max()) * TO_KW).removesuffix("h"),
            f"Interval ending {interval_end(peak_date, at):%d %b, %H:%M}",
            url=readings.get_absolute_url() if readings else "#facilities",
        ),
        Figure(
            "Estimated",
            about_kwh(estimated),
            f"On {on_days}",
            "warn",
            query_link("/estimates/", period=run.period),
        )
        if load.estimates.any()
        else Figure("Estimated", "None", "The run used no estimate"),
    ]


def _days(rows: QuerySet[FacilityQuantity], run: Run, ids: Sequence[int]) -> list[Day]:
    """One facility's, each with the versions that the run read."""
    read = set(versions_read(run, ids).tolist())
    earlier = read
    if run.before:
        earlier = set(
            versions_read(run.before, list(rows.filter(run=run.before).values_list("pk", flat=True))).tolist()
        )
    versions = MeterDay.objects.filter(pk__among=list(read | earlier)).select_related("meter")
    by_date = defaultdict(list)
    for version in versions.defer("delivered", "received", "quality").order_by("date", "meter__sein"):
        by_date[version.date].append(version)
    days = []
    for day, own in by_date.items():
        now, then = [each for each in own if each.pk in read], [each for each in own if each.pk in earlier]
        days.append(Day(day, now, [each for each in then if each not in now], _net(now) - _net(then)))
    return days


def _against(run: Run, last: Run | None, whole: Arguments, link: str) -> Figure:
    label = f"Against {run.billing_period.shifted(-1).title}"
    if last is None or (percent := _percent(kwh(whole["now"]), kwh(whole["then"] or 0))) is None:
        return Figure(label, "–", "Nothing to compare with")
    note = f"{about_kwh(whole['then'])} in {len(last.billing_period.dates)} days"
    return Figure(label, f"{percent:+}%".replace("-", "−"), note, url=link)


def _month(actor: Actor, given: Arguments) -> dict[str, object]:
    if (run := queries.chosen_run(actor, given["period"], given["run"])) is None:
        return {"period": given["period"]}
    last = queries.chosen_run(actor, given["period"].shifted(-1))
    narrowed = {"participant__code": given["participant"], "facility": given["facility"]}
    rows = queries.facility_quantities(actor).filter(
        **{path: value for path, value in narrowed.items() if value}
    )
    # A sale or its correction changes what a customer sees of a run.
    whole = sums_of(rows, run, last, by_change=bool(given["order"]), may_keep=not actor.holds(Role.CC))
    facilities, revised = _compared(whole["facilities"], whole["revised"])
    context = {"period": given["period"], "run": run, "list_url": run_link("/facility-quantities/", run)}
    if not (whole["count"] or revised):
        return context | {
            "overview": None if given["facility"] else run_overview(actor, run, given["participant"])
        }
    days = _days(rows, run, whole["ids"]) if whole["count"] == 1 or given["facility"] else []
    load, dates = _load(actor, run, whole), run.billing_period.dates
    kept = {name: given[name] for name in ("participant", "facility") if given[name]}
    figures = [
        Figure(
            "Energy",
            about_kwh(whole["now"]),
            f"{counted(whole['count'], 'facility', 'facilities')}, {len(dates)} days",
            url="#days" if days else "#facilities",
        ),
        _against(run, last, whole, run_link("/energy/", last, **kept) if last else ""),
        *(_load_figures(run, load, days) if load else ()),
    ]
    lacking = (
        f"Incomplete: the run had no approved readings for {counted(whole['lacking'] or 0, 'meter-day')}."
    )
    return context | {
        "overview": Overview(
            banners=[Banner(lacking)] if whole["lacking"] else [],
            figures=figures,
            charts=[_curve(run, load)] if load else run_overview(actor, run, given["participant"]).charts,
        ),
        "facility": (facilities or revised)[0].facility if given["facility"] else None,
        "facilities": facilities,
        "count": whole["count"],
        "widest": max((abs(each) for row in facilities for each in (row.now, row.then) if each), default=0),
        "last": last,
        "revised": revised[:SHOWN_REVISED],
        "has_more_revised": len(revised) > SHOWN_REVISED,
        "revision": kwh(whole["now"] - whole["before"]),
        "causes_url": run_link("/gesq-causes/", run)
        if actor.is_staff or actor.organisation.pk in whole["parties"]
        else "",
        "days": days,
        "widest_day": max((abs(day.kwh) for day in days), default=0),
    }


register(
    Desk(
        name="energy",
        title="Your month's energy",
        right="quantities.view",
        template="settlement/energy.html",
        form=EnergyArguments,
        context=_month,
    )
)
