"""Meter Trouble Reports follow the data: they open with a gap and close when it is filled."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime

from django.db.models import QuerySet

from core import notices
from core.market.refusals import Finding, Level, counted
from core.market.roles import Role
from core.market.time import DAY, BillingPeriod, say_dates
from core.models import Deadline, Organisation
from core.notices import deadlines
from core.storage.bulk import update_many
from core.storage.rulebook import Rulebook
from metering.days.service import Timelines
from metering.models import Meter, MeterPeriod, TroubleReport
from metering.operations.approval import correction_cutoff
from metering.rules.workflow import DUTIES

Category = TroubleReport.Category
RESOLVE = "trouble.resolve"
# Each with the days that still lack values.
Updates = list[tuple[TroubleReport, set[date]]]


def start_step(name: str, reports: Sequence[TroubleReport], now: datetime) -> list[Deadline]:
    """Each report's deadline for a step of the workflow."""
    step = DUTIES[name]
    due = deadlines.in_working_days(step.limit.parameter, now)
    planned = [
        deadlines.planned(
            kind=step.kind,
            subject=report,
            organisation=getattr(report, step.owner),
            right=step.right,
            task=step.other_tasks.get(report.category, step.task),
            clause=step.clause,
            due=due,
            overseer=Role.CRB,
            now=now,
        )
        for report in reports
    ]
    return Deadline.objects.bulk_create(planned, batch_size=2000)


def as_warning(report: TroubleReport) -> Finding:
    said = f"Values are missing on {say_dates(report.open_dates)}: trouble report {report.pk}."
    return Finding(said, Level.WARNING, subject=report.sein)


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
    resolved = [report for report, dates in changed if not dates]
    periods = {report.period for report in resolved}
    cutoffs = {period: correction_cutoff(BillingPeriod.parse(period), rulebook) for period in periods}
    for report, dates in changed:
        if not dates <= set(report.dates):
            report.estimated_at = None
        report.dates, report.open_dates = sorted({*report.dates, *dates}), sorted(dates)
        if not dates:
            is_late = report.deadline is not None and now >= report.deadline.due_at
            side = "before" if now < cutoffs[report.period] else "after"
            report.resolved_at = now
            report.resolution = f"late, {side} the cut-off" if is_late else "in time"
    deadlines.meet_all(resolved, RESOLVE, now=now)
    fields = ["dates", "open_dates", "estimated_at", "resolved_at", "resolution", "meter"]
    update_many([report for report, _ in changed if report.pk], fields)
    _issue([report for report, _ in changed if report.pk is None], now)


def _issue(reports: list[TroubleReport], now: datetime) -> None:
    if not TroubleReport.objects.bulk_create(reports, batch_size=1000):
        return
    providers = Organisation.objects.in_bulk({report.provider_id for report in reports})
    by_provider = defaultdict(list)
    for report in reports:
        report.provider = providers[report.provider_id]
        by_provider[report.provider].append(report)
    for report, deadline in zip(reports, start_step(RESOLVE, reports, now), strict=True):
        report.deadline = deadline
    update_many(reports, ["deadline"])
    for provider, own in by_provider.items():
        lines = [f"{each.sein}: {each.category} values on {say_dates(each.open_dates)}" for each in own[:50]]
        notices.notify(
            to=[provider],
            right="meter-data.upload",
            kind="trouble.issued",
            subject=own[0],
            title=f"{counted(len(own), 'Meter Trouble Report')} issued",
            body="\n".join(lines),
            link=None if len(own) == 1 else "/trouble-reports/?status=open",
            data={"ids": [report.pk for report in own]},
            now=now,
        )


def _open(category: str) -> QuerySet[TroubleReport]:
    reports = TroubleReport.objects.filter(category=category, resolved_at=None)
    return reports.select_related("deadline").order_by("id")


def meters_with_gaps(dates: Collection[date]) -> set[int]:
    """The ids of those with a report that is open on any of these days."""
    reports = _open(Category.MISSING).filter(open_dates__overlap=list(dates))
    return set(reports.values_list("meter", flat=True))


def review_missing(
    *, meters: Collection[Meter], doubtful: Mapping[int, set[date]], now: datetime
) -> list[TroubleReport]:
    """After new data for some meters, with the days (by meter id) that may have gaps. Returns their open reports."""
    by_id = {meter.pk: meter for meter in meters}
    missing = _open(Category.MISSING).filter(meter__in=by_id)
    reports = {(report.meter_id or 0, report.period, report.provider_id): report for report in missing}
    timelines = Timelines()
    wanted: dict[tuple[int, str, int], set[date]] = {key: set() for key in reports}
    for pk, dates in (*doubtful.items(), *((key[0], report.open_dates) for key, report in reports.items())):
        for period, days in _by_period(dates).items():
            for day in days:
                wanted.setdefault((pk, period, timelines.provider(by_id[pk], day)), set()).add(day)

    complete = _complete_days({key[:2] for key in wanted})
    updates: Updates = []
    for (pk, period, provider), days in sorted(wanted.items()):
        meter = by_id[pk]
        first, last = meter.service
        report = reports.get((pk, period, provider)) or _new(meter.sein, meter, provider, period, now)
        updates.append((report, {day for day in days if (pk, day) not in complete and first <= day <= last}))
    apply(updates, now)
    return [report for report, dates in updates if dates]


def _complete_days(wanted: Collection[tuple[int, str]]) -> set[tuple[int, date]]:
    """Of these meters in these billing periods."""
    firsts = [BillingPeriod.parse(period).first_date for period in {period for _, period in wanted}]
    summaries = MeterPeriod.objects.filter(meter__in={pk for pk, _ in wanted}, first_date__in=firsts)
    return {
        (pk, first + DAY * at)
        for pk, first, bits in summaries.values_list("meter", "first_date", "complete")
        for at in range(bits.bit_length())
        if bits >> at & 1
    }


def report_orphans(
    *, dates_by_sein: Mapping[str, Iterable[date]], sender: Organisation, now: datetime
) -> None:
    senders = _open(Category.ORPHAN).filter(provider=sender)
    reports = {(report.sein, report.period): report for report in senders}
    updates: Updates = []
    for sein, dates in dates_by_sein.items():
        for period, days in sorted(_by_period(dates).items()):
            report = reports.get((sein, period)) or _new(sein, None, sender.pk, period, now)
            updates.append((report, days | set(report.open_dates)))
    apply(updates, now)


def close_orphan_reports(*, adopted: Mapping[tuple[str, int], Meter], now: datetime) -> None:
    """For each SEIN and sender whose values have all been adopted."""
    if not adopted:
        return
    reports = [report for report in _open(Category.ORPHAN) if (report.sein, report.provider_id) in adopted]
    for report in reports:
        report.meter = adopted[report.sein, report.provider_id]
    apply([(report, set()) for report in reports], now)


def _new(sein: str, meter: Meter | None, provider: int, period: str, now: datetime) -> TroubleReport:
    category = Category.MISSING if meter else Category.ORPHAN
    whose = {"sein": sein, "meter": meter, "provider_id": provider}
    return TroubleReport(category=category, period=period, dates=[], open_dates=[], issued_at=now, **whose)
