"""Values whose meter is not registered are kept aside, and adopted once it is."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime

import numpy as np

from core.market.refusals import Finding, Level, counted
from core.market.time import day_of_number, say_dates
from core.storage.packing import pack, unpack
from metering.days.service import Timelines
from metering.intake.days import as_days, trading_days
from metering.intake.readings import Complaints, Readings
from metering.intake.receipt import Receipt
from metering.models import Delivery, Meter, Orphan, TroubleReport
from metering.operations import trouble
from metering.validation import unusual_values

_STORED = {
    "minute": np.int32,
    "line": np.int32,
    "delivered": np.int64,
    "received": np.int64,
    "flags": np.uint8,
}


def keep_aside(*, sein: str, readings: Readings, delivery: Delivery) -> list[date]:
    """Returns their days."""
    arrays = {name: pack(getattr(readings, name)) for name in _STORED}
    Orphan.objects.create(sein=sein, delivery=delivery, **arrays)
    return _dates_of(readings)


def _dates_of(readings: Readings) -> list[date]:
    return [day_of_number(day) for day in np.unique(trading_days(readings))]


def _readings_of(orphan: Orphan) -> Readings:
    arrays = {name: unpack(getattr(orphan, name)).astype(kind) for name, kind in _STORED.items()}
    zeros = np.zeros(len(arrays["line"]), np.int32)
    return Readings(meter=zeros, table=zeros, **arrays)


def withdraw(*, deliveries: Collection[int], now: datetime) -> None:
    """Their reports keep only the days for which other files have values waiting."""
    waiting = Orphan.objects.filter(adopted_at=None)
    seins = set(waiting.filter(delivery__in=deliveries).values_list("sein", flat=True))
    left = defaultdict(set)
    for orphan in waiting.filter(sein__in=seins, delivery__withdrawn_by=None).select_related("delivery"):
        left[orphan.sein, orphan.delivery.sender_id].update(_dates_of(_readings_of(orphan)))
    reports = TroubleReport.objects.filter(
        sein__in=seins, category=TroubleReport.Category.ORPHAN, resolved_at=None
    )
    trouble.apply([(each, left[each.sein, each.provider_id] & set(each.open_dates)) for each in reports], now)


def report(*, dates_by_sein: Mapping[str, list[date]], delivery: Delivery, now: datetime) -> list[Finding]:
    if dates_by_sein:
        trouble.report_orphans(dates_by_sein=dates_by_sein, sender=delivery.sender, now=now)
    said = "No meter has this SEIN. Its orphan values for {} are kept aside until one is registered."
    return [
        Finding(said.format(say_dates(dates)), Level.WARNING, subject=sein)
        for sein, dates in dates_by_sein.items()
    ]


def adopt(*, meters: Collection[Meter], now: datetime) -> list[Finding]:
    """Take up, oldest first, the values that wait for these meters."""
    by_sein = {meter.sein: meter for meter in meters}
    findings = []
    waiting = Orphan.objects.filter(sein__in=by_sein, adopted_at=None, delivery__withdrawn_by=None)
    waiting = waiting.select_related("delivery__upload")
    tried = set()
    for orphan in waiting.order_by("id").iterator(chunk_size=100):
        tried.add((orphan.sein, orphan.delivery.sender_id))
        findings += _adopt(orphan, by_sein[orphan.sein], now)
    adopted = tried - set(waiting.values_list("sein", "delivery__sender"))
    trouble.close_orphan_reports(adopted={key: by_sein[key[0]] for key in adopted}, now=now)
    return findings


def _adopt(orphan: Orphan, meter: Meter, now: datetime) -> list[Finding]:
    def said(text: str) -> list[Finding]:
        return [Finding(text, Level.WARNING, subject=meter.sein)]

    delivery = orphan.delivery
    readings, timelines = _readings_of(orphan), Timelines()
    providers = {timelines.provider(meter, day) for day in _dates_of(readings)}
    if providers != {delivery.sender_id} and not delivery.is_by_staff:
        return said("Orphan values with this SEIN stay aside: they were not sent by the meter's provider.")
    later = meter.days.filter(
        delivery__gt=delivery.pk, delivery__is_restatement=False, delivery__withdrawn_by=None
    )
    if later.filter(date__in=_dates_of(readings)).exists():
        return said(f"The orphan values of {delivery} stay aside: later readings are stored.")
    complaints = Complaints(lambda table, line, field, text: Finding(text, line=line), [meter.sein])
    all_days = list(as_days(readings, {0: meter}, complaints))
    if complaints.faults:
        first = complaints.faults.kept[0]
        return said(f"The orphan values of {delivery} stay aside. Line {first.line}: {first.message}")
    receipt = Receipt(delivery, {0: meter})
    for days in all_days:
        receipt.store(days)
    orphan.adopted_at = now
    orphan.save(update_fields=["adopted_at"])
    adopted = said(f"Adopted {counted(receipt.values, 'orphan value')} from {delivery}.")
    doubts = unusual_values.for_the_sender(delivery.unusual_days.filter(meter_day__meter=meter))
    return adopted + doubts + receipt.follow_up(now) + receipt.review(now)
