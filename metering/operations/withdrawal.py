"""Withdrawing a meter file, so that what it had replaced stands again."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import BillingPeriod, say_dates
from core.models import Upload
from metering.days.histories import Key
from metering.days.restating import restate
from metering.days.versions import lock_meters_and_registry, new_delivery
from metering.models import Delivery, MeterDay, Repeat
from metering.operations import orphans, restatement
from metering.queries import is_replaced


@transaction.atomic
def withdraw_meter_data(*, actor: Actor, uploads: Sequence[Upload], reason: str, now: datetime) -> Outcome:
    """`uploads` are the times that one file was sent. The caller checks that it is the actor's to withdraw."""
    actor.require("meter-data.upload")
    lock_meters_and_registry()
    ids = list(Delivery.objects.filter(upload__in=uploads, withdrawn_by=None).values_list("pk", flat=True))
    withdrawal = new_delivery(actor, now, reason=f"A file was withdrawn: {reason}", is_restatement=True)
    Delivery.objects.filter(pk__in=ids).update(withdrawn_by=withdrawal)
    keys = set(MeterDay.objects.filter(delivery__in=ids).values_list("meter", "date"))
    keys.update(Repeat.objects.filter(delivery__in=ids).values_list("meter", "date"))
    restated = restate(keys, lambda: withdrawal)
    restatement.follow(restated, "A meter file was withdrawn", now)
    orphans.withdraw(deliveries=ids, now=now)

    absent = len(restated.absent)
    figures = {
        "restored": len(restated.changed) - absent,
        "absent": absent,
        "unchanged": len(keys - restated.changed),
    }
    said = (
        f"The file is withdrawn: {counted(figures['restored'], 'meter-day')} restored, {absent:,} now absent."
    )
    if figures["unchanged"]:
        said += (
            f" Other deliveries give the values of {counted(figures['unchanged'], 'meter-day')}, which stay."
        )
    findings = restated.findings + _estimates_since(min(ids, default=withdrawal.pk), restated.changed)
    periods = sorted({str(BillingPeriod.containing(day)) for _, day in restated.changed})
    if figures["restored"]:
        findings.append(Finding(f"The restored days wait for approval: {', '.join(periods)}.", Level.WARNING))
    return Outcome(said, figures, findings)


def _estimates_since(delivery: int, changed: Collection[Key]) -> list[Finding]:
    """Those of the file's own days fell with it. Another day's may have been worked out from it."""
    days = MeterDay.objects.filter(
        ~is_replaced(),
        meter__among={pk for pk, _ in changed},
        intervals_estimated__gt=0,
        delivery__gt=delivery,
        delivery__upload=None,
        delivery__is_restatement=False,
    )
    rows = list(days.order_by("meter__sein", "date").values_list("meter__sein", "date"))
    said = "The estimates of {} were made while the file stood, and may rest on it. Check them."
    return [
        Finding(
            said.format(say_dates([day for own, day in rows if own == sein])), Level.WARNING, subject=sein
        )
        for sein in dict(rows)
    ]
