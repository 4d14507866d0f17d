"""The inputs to the checks, and running the checks for a period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

from django.db import transaction

from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Progress, no_progress
from core.market.outcome import Outcome
from core.market.refusals import Faults, counted
from core.market.time import BillingPeriod, trading_day
from core.market.units import plain
from core.registers.entries import distinct
from core.storage.locks import lock_until_commit
from core.storage.rulebook import Rulebook
from metering.days.service import Timelines
from metering.days.versions import METER_DATA
from metering.models import Diagnostic, Meter, PhaseReading
from metering.operations import trouble
from metering.operations.estimates import provided_by
from metering.operations.silence import last_day_due, report_silence
from metering.rules.checks import Inputs
from metering.validation.checks import CHECKED_AT_ONCE, as_warning, failed_checks, failures_on


@dataclass(frozen=True, kw_only=True)
class DiagnosticEntry(Inputs):
    sein: str
    date: date


@dataclass(frozen=True)
class PhaseEntry:
    sein: str
    interval_end: datetime
    volts_a: Decimal
    volts_b: Decimal
    volts_c: Decimal
    amps_a: Decimal
    amps_b: Decimal
    amps_c: Decimal
    power_factor: Decimal


Entry = TypeVar("Entry", DiagnosticEntry, PhaseEntry)


def _with_meters(
    actor: Actor, entries: Sequence[Entry], faults: Faults, key: str
) -> Iterator[tuple[int, Entry, Meter]]:
    actor.require("meter-data.upload")
    named = provided_by(actor).filter(sein__in={entry.sein for entry in entries})
    meters = {meter.sein: meter for meter in named}
    timelines = Timelines()
    for index, entry in distinct(entries, faults, "sein", key):
        day = entry.date if isinstance(entry, DiagnosticEntry) else trading_day(entry.interval_end)
        if entry.sein in meters and timelines.answers_for(actor, meters[entry.sein], day):
            yield index, entry, meters[entry.sein]
        else:
            faults.at(index, "sein", f"You are not the provider of a meter {entry.sein} on {day}.")


def _loaded(actor: Actor, what: str, touched: dict[Meter, set[date]], now: datetime) -> Outcome:
    findings = failures_on({meter.pk: dates for meter, dates in touched.items()})
    audit.record(actor=actor, action="loaded", subject=what, now=now)
    said = f"{what} loaded. {counted(len(findings), 'check')} failed."
    return Outcome(said, {"failed": len(findings)}, findings)


@transaction.atomic
def load_diagnostics(*, actor: Actor, entries: Sequence[DiagnosticEntry], now: datetime) -> Outcome:
    """For a known meter-day, a blank keeps what is stored."""
    faults = Faults()
    touched = defaultdict(set)
    rows = list(_with_meters(actor, entries, faults, "date"))
    faults.refuse()
    lock_until_commit("diagnostics")
    known = Diagnostic.objects.filter(
        meter__in={meter for _, _, meter in rows}, date__in={entry.date for entry in entries}
    )
    stored = {(row.meter_id, row.date): row for row in known}
    names = [field.name for field in fields(Inputs)]
    merged = []
    for _, entry, meter in rows:
        earlier = stored.get((meter.pk, entry.date), Inputs())
        values = {
            name: getattr(earlier if getattr(entry, name) in (None, "") else entry, name) for name in names
        }
        merged.append(Diagnostic(meter=meter, date=entry.date, **values))
        touched[meter].add(entry.date)
    Diagnostic.objects.bulk_create(
        merged, 2000, update_conflicts=True, update_fields=names, unique_fields=["meter", "date"]
    )
    return _loaded(actor, f"Diagnostics of {counted(len(merged), 'meter-day')}", touched, now)


@transaction.atomic
def load_phase_data(*, actor: Actor, entries: Sequence[PhaseEntry], now: datetime) -> Outcome:
    faults = Faults()
    touched = defaultdict(set)
    rows = []
    for index, entry, meter in _with_meters(actor, entries, faults, "interval_end"):
        day = trading_day(entry.interval_end)
        _, minutes = meter.as_on(day)
        if entry.interval_end.second or entry.interval_end.minute % minutes:
            faults.at(index, "interval_end", f"This is off the meter's {minutes}-minute interval.")
        row = PhaseReading(meter=meter, interval_end=entry.interval_end, power_factor=entry.power_factor)
        row.volts = [plain(volts) for volts in (entry.volts_a, entry.volts_b, entry.volts_c)]
        row.amps = [plain(amps) for amps in (entry.amps_a, entry.amps_b, entry.amps_c)]
        rows.append(row)
        touched[meter].add(day)
    faults.refuse()
    key, values = ["meter", "interval_end"], ["volts", "amps", "power_factor"]
    PhaseReading.objects.bulk_create(
        rows, 2000, update_conflicts=True, update_fields=values, unique_fields=key
    )
    return _loaded(actor, f"Phase data of {counted(len(rows), 'interval')}", touched, now)


@transaction.atomic
def validate_period(
    *, actor: Actor, period: BillingPeriod, now: datetime, progress: Progress = no_progress
) -> Outcome:
    """List every failed check, and raise trouble reports for needed days of which nothing came."""
    actor.require("meter-data.upload")
    rulebook = Rulebook.load()
    findings, timelines = [], Timelines()
    with_readings = provided_by(actor).filter(periods__first_date=period.first_date)
    meters = list(with_readings.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(meters), CHECKED_AT_ONCE):
        progress("Checking each meter", start / len(meters))
        failed = failed_checks(meters[start : start + CHECKED_AT_ONCE], *period.bounds, rulebook)
        findings += [as_warning(*failure) for failure in failed if timelines.answers_for(actor, *failure[:2])]
    findings.sort(key=lambda finding: finding.subject)
    lock_until_commit(METER_DATA)
    last = last_day_due(now)
    silent = report_silence(provided_by(actor), period, [day for day in period.dates if day <= last], now)
    silent = [report for report in silent if actor.is_staff or report.provider_id == actor.organisation.pk]
    figures = {"meters": len(meters), "failed": len(findings), "silent": len(silent)}
    findings += map(trouble.as_warning, silent)
    summary = f"{counted(len(meters), 'meter')} checked: {counted(figures['failed'], 'check')} failed."
    if silent:
        summary += f" {counted(len(silent), 'meter')} sent nothing on some days."
    return Outcome(summary, figures, findings, f"/completeness/?period={period}")
