"""Reads all the versions of some meter-days, with who gave what."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from core.storage.packing import unpack
from metering.models import Delivery, MeterDay, Repeat
from metering.rules.quality import Channels
from metering.rules.replay import Source, Version, without_carrying

# A meter's id and a trading day.
Key = tuple[int, date]


def histories(keys: Collection[Key]) -> dict[Key, list[Version]]:
    """Oldest first, of those that have any."""
    wanted = {"meter__among": {pk for pk, _ in keys}, "date__in": {day for _, day in keys}}
    days = MeterDay.objects.filter(**wanted).order_by("version")
    rows = list(days.values_list("meter", "date", "pk", "delivery", "delivered", "received", "quality"))
    repeats = list(Repeat.objects.filter(**wanted).order_by("id"))
    named = {row[3] for row in rows} | {repeat.delivery_id for repeat in repeats}
    deliveries = Delivery.objects.filter(pk__among=named).values_list("pk", "is_restatement", "withdrawn_by")
    sources = {row[0]: Source(*row) for row in deliveries}
    found: dict[Key, list[Version]] = defaultdict(list)
    for meter, day, pk, delivery, *arrays in rows:
        if (meter, day) in keys:
            channels = without_carrying(Channels(*map(unpack, arrays)))
            found[meter, day].append(Version(pk, sources[delivery], channels))
    for repeat in repeats:
        if versions := found.get((repeat.meter_id, repeat.date)):
            versions[repeat.version - 1].repeats.append(
                (sources[repeat.delivery_id], unpack(repeat.channels))
            )
    return dict(found)
