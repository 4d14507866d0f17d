"""Meter Trouble Reports follow the data: they open with a gap and close when it is filled."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime

from core.market_time import BillingPeriod
from core.models import Organisation
from metering.models import Meter, MeterDay, TroubleReport

Category = TroubleReport.Category


def _by_period(dates: Iterable[date]) -> dict[str, set[date]]:
    periods = defaultdict(set)
    for day in dates:
        periods[str(BillingPeriod.containing(day))].add(day)
    return periods


def _update(report: TroubleReport, open_dates: set[date], now: datetime) -> None:
    if sorted(open_dates) != report.open_dates:
        report.dates, report.open_dates = sorted({*report.dates, *open_dates}), sorted(open_dates)
        report.resolved_at = None if open_dates else now
        report.save()


def review_missing(
    *, meters: Collection[Meter], doubtful: Mapping[int, set[date]], now: datetime
) -> list[TroubleReport]:
    """After new data for some meters, with the days (by meter id) on which it had gaps. Returns open reports."""
    by_id = {meter.pk: meter for meter in meters}
    stored = TroubleReport.objects.filter(category=Category.MISSING, resolved_at=None).order_by("id")
    reports = {(report.meter_id, report.period): report for report in stored if report.meter_id in by_id}
    wanted = {
        (pk, period): days for pk, dates in doubtful.items() for period, days in _by_period(dates).items()
    }
    for (pk, period), report in reports.items():
        wanted.setdefault((pk or 0, period), set()).update(report.open_dates)

    # No version has more gaps than the one before it, so any whole version will do.
    whole = MeterDay.objects.filter(
        meter__in={pk for pk, _ in wanted}, date__in=set().union(*wanted.values()), intervals_missing=0
    )
    complete = set(whole.values_list("meter", "date"))
    still_open = []
    for (pk, period), dates in sorted(wanted.items()):
        meter, (first, last) = by_id[pk], by_id[pk].service
        report = reports.get((pk, period)) or _new(
            meter.sein, meter, meter.rmsp_id, Category.MISSING, period, now
        )
        _update(report, {day for day in dates if (pk, day) not in complete and first <= day <= last}, now)
        still_open += [report] if report.open_dates else []
    return still_open


def report_orphans(*, sein: str, sender: Organisation, dates: Iterable[date], now: datetime) -> None:
    stored = TroubleReport.objects.filter(
        sein=sein, category=Category.ORPHAN, provider=sender, resolved_at=None
    )
    reports = {report.period: report for report in stored}
    for period, days in sorted(_by_period(dates).items()):
        report = reports.get(period) or _new(sein, None, sender.pk, Category.ORPHAN, period, now)
        _update(report, days | set(report.open_dates), now)


def close_orphan_reports(*, meter: Meter, senders: Collection[int], now: datetime) -> None:
    for report in TroubleReport.objects.filter(
        sein=meter.sein, category=Category.ORPHAN, provider__in=senders, resolved_at=None
    ):
        report.meter = meter
        _update(report, set(), now)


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
