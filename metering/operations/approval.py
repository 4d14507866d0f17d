"""Approval of meter data (Retail Metering Manual 6.8)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, Offer, Refusal, counted
from core.market.time import BillingPeriod, end_of, say_date, say_dates
from core.storage.bulk import Values, copy_rows
from core.storage.locks import lock_until_commit
from core.storage.packing import Integers
from core.storage.rulebook import Rulebook
from metering.days.approved import has_row
from metering.days.matrices import figures_of, is_last_of_day
from metering.days.versions import METER_DATA
from metering.models import Approval, Delivery, Meter, MeterDay, MeterPeriod, Retraction, UnusualDay
from metering.queries import holds_values, is_replaced
from metering.validation import unusual_values
from registry.supply import signals

# Each such day's SEIN, date and missing intervals.
Incomplete = list[tuple[str, date, int]]
Doubted = Sequence[unusual_values.Listed]
_EPOCH = datetime.fromtimestamp(0, UTC)


class NotApprovable(Refusal):
    """Only a day's newest version is approved, and only once it is complete."""


def correction_cutoff(period: BillingPeriod, rulebook: Rulebook) -> datetime:
    """The first moment that is too late for the final run (Retail Metering Manual 7.4.2.2)."""
    return end_of(rulebook.timetable(period)["meter_correction_cutoff"].date)


def late_deliveries(period: BillingPeriod, rulebook: Rulebook) -> list[int]:
    late = Delivery.objects.filter(received_at__gte=correction_cutoff(period, rulebook))
    return list(late.values_list("id", flat=True))


@transaction.atomic
def approve(
    *,
    actor: Actor,
    period: BillingPeriod,
    meters: Sequence[Meter] | None = None,
    seen: int = 0,
    also_seen: Collection[int] = (),
    now: datetime,
) -> Outcome:
    """Approve the newest version of each complete meter-day, of all meters or of those given.

    A day that is held for unusual values is approved only if its warning's number is at most `seen`, or is
    among `also_seen`.
    """
    actor.require("meter-data.approve")
    lock_until_commit(METER_DATA)
    summaries = MeterPeriod.objects.filter(first_date=period.first_date)
    if meters is not None:
        summaries = summaries.filter(meter__in=meters)
    waiting = summaries.exclude(approved=F("present"))
    incomplete = _incomplete(period, waiting)
    # Listed first, so that no plan starts from the period's meter-days.
    unapproved = UnusualDay.objects.filter(~Exists(Approval.objects.filter(pk=OuterRef("meter_day"))))
    doubted = unusual_values.waiting().filter(
        meter_day__in=list(unapproved.values_list("meter_day", flat=True)),
        meter_day__meter__in=waiting.values("meter"),
        meter_day__date__range=period.bounds,
        meter_day__intervals_missing=0,
    )
    is_unseen = Q(is_held=True, pk__gt=seen) & ~Q(pk__in=also_seen)
    held = unusual_values.listed(doubted.filter(is_unseen))
    accepted = unusual_values.listed(doubted.exclude(is_unseen))
    if seen > (UnusualDay.objects.order_by("pk").values_list("pk", flat=True).last() or 0):
        remedy = "Approve without it, to see them."
        raise unusual_values.NoSuchWarning(f"There is no warning {seen}.", remedy=remedy)

    ids = list(waiting.values_list("meter", flat=True))
    approved = _approve_versions(actor, period, ids, [day.number for day in accepted], now)
    _mark_approved(period, summaries, held, accepted)
    if approved:
        where = {"from_date": period.first_date, "last_date": period.last_date, "meter_ids": ids}
        signals.supply_changed.send(MeterDay, reason="Readings were approved after the run", now=now, **where)

    outcome = _outcome(period, approved, incomplete, held, accepted)
    unusual = {"unusual": [day.number for day in accepted]} if accepted else {}
    details = {**outcome.figures, **unusual}
    audit.record(actor=actor, action="approved meter data", subject=str(period), now=now, details=details)
    return outcome


@transaction.atomic
def approve_unusual(*, actor: Actor, warning: UnusualDay, now: datetime) -> Outcome:
    """The officer has seen this warning, and no other."""
    day = warning.meter_day
    period = BillingPeriod.containing(day.date)
    approve(actor=actor, period=period, meters=[day.meter], also_seen=[warning.pk], now=now)
    if not Approval.objects.filter(meter_day=day).exists():
        raise NotApprovable("This day has gaps, or later readings have replaced it.")
    return Outcome(f"{day.meter} on {say_date(day.date)} is approved as it is.")


def _outcome(
    period: BillingPeriod, approved: int, incomplete: Incomplete, held: Doubted, accepted: Doubted
) -> Outcome:
    findings = unusual_values.findings(held, "Not approved until an officer has seen this.")
    findings += unusual_values.findings(accepted, "Approved as it is.") + _gap_findings(incomplete)
    figures = {"approved": approved, "incomplete": len(incomplete)}
    said = f"{counted(approved, 'meter-day')} of {period.title} approved."
    if incomplete:
        said += f" {counted(len(incomplete), 'meter-day')} left, with values missing."
    if not held:
        return Outcome(said, figures, findings, f"/meter-days/?period={period}")
    last = max(day.number for day in held)
    said += (
        f" {counted(len(held), 'meter-day')} held for unusual values. Have the provider correct them,"
        f" or approve them as they are (--seen {last})."
    )
    offer = Offer("I have seen these values: approve them", {"seen": str(last)})
    figures["held"] = len(held)
    return Outcome(said, figures, findings, f"/unusual-values/?period={period}", [offer])


def _approve_versions(
    actor: Actor, period: BillingPeriod, meters: list[int], seen: list[int], now: datetime
) -> int:
    rows = figures_of(meters, *period.bounds, "intervals_missing", "delivery_id")
    rows = rows[~has_row(Retraction, rows[:, 2])]
    unseen = UnusualDay.objects.filter(is_held=True).exclude(pk__among=seen)
    held = list(unseen.values_list("meter_day", flat=True))

    def approve_newest(rows: Integers) -> int:
        ids = np.sort(rows[is_last_of_day(rows) & (rows[:, 3] == 0), 2])
        ids = ids[~has_row(Approval, ids) & ~np.isin(ids, held)]
        columns: dict[str, Values] = {"meter_day": ids, "approved_at": (now - _EPOCH) // timedelta.resolution}
        copy_rows(Approval, len(ids), columns | ({"person": actor.person.pk} if actor.person else {}))
        return len(ids)

    approved = approve_newest(rows)
    # The final run needs the version that stood at the cut-off, even if a late one has replaced it.
    is_late = np.isin(rows[:, 4], late_deliveries(period, Rulebook.load()))
    if is_late.any():
        approve_newest(rows[~is_late])
    return approved


def _mark_approved(
    period: BillingPeriod, summaries: QuerySet[MeterPeriod], held: Doubted, accepted: Doubted
) -> None:
    held_bits: dict[int, int] = defaultdict(int)
    for day in held:
        held_bits[day.meter] |= 1 << (day.date - period.first_date).days
    by_bits = defaultdict(list)
    for meter, bits in held_bits.items():
        by_bits[bits].append(meter)
    groups = {bits: summaries.filter(meter__in=meters) for bits, meters in by_bits.items()}
    groups[0] = summaries.exclude(approved=F("complete")).exclude(meter__in=held_bits)
    for bits, rows in groups.items():
        approved = F("complete").bitand(~bits)
        rows.update(approved=approved, usable=F("usable").bitor(approved))
    # What an officer accepts becomes part of the meter's history.
    summaries.filter(meter__in={day.meter for day in accepted}).update(highest_peak=None)


def _incomplete(period: BillingPeriod, summaries: QuerySet[MeterPeriod]) -> Incomplete:
    days = MeterDay.objects.filter(
        ~is_replaced(),
        holds_values(),
        meter__in=list(summaries.exclude(complete=F("present")).values_list("meter", flat=True)),
        date__range=period.bounds,
        intervals_missing__gt=0,
    )
    return list(days.order_by("meter__sein", "date").values_list("meter__sein", "date", "intervals_missing"))


def _gap_findings(incomplete: Incomplete) -> list[Finding]:
    gaps: dict[str, dict[date, int]] = defaultdict(dict)
    for sein, day, missing in incomplete:
        gaps[sein][day] = missing
    findings = []
    for sein, days in gaps.items():
        said = f"Not approved on {say_dates(list(days))}: {counted(sum(days.values()), 'interval')} missing."
        findings.append(Finding(said, Level.WARNING, subject=sein))
    return findings
