"""Meter Trouble Reports follow the data: they open with a gap and close when it is filled."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime

from django.db.models import QuerySet

from core import notices
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import DAY, BillingPeriod, say_dates
from core.models import Deadline, Organisation
from core.notices import deadlines
from core.storage.bulk import update_many
from core.storage.rulebook import Rulebook
from metering.models import Meter, MeterPeriod, TroubleReport
from metering.operations.approval import correction_cutoff

Category = TroubleReport.Category
DEADLINE = "trouble.resolve"
TASKS = {
    Category.MISSING: "Send the missing values, or estimate them",
    Category.ORPHAN: "Have the meter registered, or explain the values",
}
# Each with the days that still lack values.
Updates = list[tuple[TroubleReport, set[date]]]


def _by_period(dates: Iterable[date]) -> dict[str, set[date]]:
    periods = defaultdict(set)
    for day in dates:
        periods[str(BillingPeriod.containing(day))].add(day)
    return periods


def apply(updates: Updates, now: datetime) -> None:
    changed = [(report, dates) for report, dates in updates if sorted(dates) != report.open_dates]
    if not changed:
        return
    rulebook = Rulebook.load()
    cutoffs = {
        period: correction_cutoff(BillingPeriod.parse(period), rulebook)
        for period in {report.period for report, dates in changed if not dates}
    }
    for report, dates in changed:
        if not dates <= set(report.dates):
            report.estimated_at = None
        report.dates, report.open_dates = sorted({*report.dates, *dates}), sorted(dates)
        if not dates:
            is_late = report.deadline is not None and now >= report.deadline.due_at
            side = "before" if now < cutoffs[report.period] else "after"
            report.resolved_at, report.resolution = now, f"late, {side} the cut-off" if is_late else "in time"
    deadlines.meet_all([report for report, dates in changed if not dates], DEADLINE, now=now)
    fields = ["dates", "open_dates", "estimated_at", "resolved_at", "resolution", "meter"]
    update_many([report for report, _ in changed if report.pk], fields)
    _issue([report for report, _ in changed if report.pk is None], now)


def _issue(reports: list[TroubleReport], now: datetime) -> None:
    if not TroubleReport.objects.bulk_create(reports, batch_size=1000):
        return
    due = deadlines.in_working_days("metering.trouble_report", now)
    providers = Organisation.objects.in_bulk({report.provider_id for report in reports})
    for report in reports:
        report.deadline = deadlines.planned(
            kind=DEADLINE,
            subject=report,
            organisation=providers[report.provider_id],
            right="meter-data.upload",
            task=TASKS[Category(report.category)],
            clause="Retail Metering Manual 6.2 and 7.4",
            due=due,
            overseer=Role.CRB,
            now=now,
        )
    Deadline.objects.bulk_create([report.deadline for report in reports if report.deadline], batch_size=2000)
    for report in reports:
        report.deadline_id = report.deadline.pk if report.deadline else None
    update_many(reports, ["deadline"])
    for pk, count in Counter(report.provider_id for report in reports).items():
        own = [report for report in reports if report.provider_id == pk]
        notices.notify(
            to=[providers[pk]],
            right="meter-data.upload",
            kind="trouble.issued",
            subject=own[0],
            title=f"{counted(count, 'Meter Trouble Report')} issued",
            body="\n".join(
                f"{report.sein}: {report.category} values on {say_dates(report.open_dates)}"
                for report in own[:50]
            ),
            link=None if count == 1 else "/trouble-reports/?status=open",
            data={"ids": [report.pk for report in own]},
            now=now,
        )


def _open(category: str) -> QuerySet[TroubleReport]:
    return (
        TroubleReport.objects.filter(category=category, resolved_at=None)
        .select_related("deadline")
        .order_by("id")
    )


def meters_with_gaps(dates: Collection[date]) -> set[int]:
    """The ids of those with a report that is open on any of these days."""
    return set(
        _open(Category.MISSING).filter(open_dates__overlap=list(dates)).values_list("meter", flat=True)
    )


def review_missing(
    *, meters: Collection[Meter], doubtful: Mapping[int, set[date]], now: datetime
) -> list[TroubleReport]:
    """After new data for some meters, with the days (by meter id) that may have gaps. Returns their open reports."""
    by_id = {meter.pk: meter for meter in meters}
    reports = {
        (report.meter_id, report.period): report for report in _open(Category.MISSING).filter(meter__in=by_id)
    }
    wanted = {
        (pk, period): days for pk, dates in doubtful.items() for period, days in _by_period(dates).items()
    }
    for (pk, period), report in reports.items():
        wanted.setdefault((pk or 0, period), set()).update(report.open_dates)

    summaries = MeterPeriod.objects.filter(
        meter__in={pk for pk, _ in wanted},
        first_date__in=[
            BillingPeriod.parse(period).first_date for period in {period for _, period in wanted}
        ],
    )
    complete = {
        (pk, first + DAY * at)
        for pk, first, bits in summaries.values_list("meter", "first_date", "complete")
        for at in range(bits.bit_length())
        if bits >> at & 1
    }
    updates: Updates = []
    for (pk, period), dates in sorted(wanted.items()):
        meter, (first, last) = by_id[pk], by_id[pk].service
        report = reports.get((pk, period)) or _new(
            meter.sein, meter, meter.rmsp_id, Category.MISSING, period, now
        )
        updates.append((report, {day for day in dates if (pk, day) not in complete and first <= day <= last}))
    apply(updates, now)
    return [report for report, dates in updates if dates]


def report_orphans(
    *, dates_by_sein: Mapping[str, Iterable[date]], sender: Organisation, now: datetime
) -> None:
    reports = {
        (report.sein, report.period): report
        for report in _open(Category.ORPHAN)
        if report.provider_id == sender.pk
    }
    updates: Updates = []
    for sein, dates in dates_by_sein.items():
        for period, days in sorted(_by_period(dates).items()):
            report = reports.get((sein, period)) or _new(sein, None, sender.pk, Category.ORPHAN, period, now)
            updates.append((report, days | set(report.open_dates)))
    apply(updates, now)


def close_orphan_reports(*, adopted: Mapping[tuple[str, int], Meter], now: datetime) -> None:
    """For each SEIN and sender whose values have all been adopted."""
    reports = (
        [report for report in _open(Category.ORPHAN) if (report.sein, report.provider_id) in adopted]
        if adopted
        else []
    )
    for report in reports:
        report.meter = adopted[report.sein, report.provider_id]
    apply([(report, set()) for report in reports], now)


def _new(
    sein: str, meter: Meter | None, provider: int, category: str, period: str, now: datetime
) -> TroubleReport:
    return TroubleReport(
        sein=sein,
        meter=meter,
        provider_id=provider,
        category=category,
        period=period,
        dates=[],
        open_dates=[],
        issued_at=now,
    )
