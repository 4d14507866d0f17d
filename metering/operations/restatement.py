"""What follows when meter-days are restated: runs are marked, and trouble reports follow the gaps."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from functools import cache

from core.accounts.actor import Actor, Channel
from core.market.refusals import Finding
from metering.days.histories import Key
from metering.days.restating import Restated, restate
from metering.days.sides import split_days
from metering.days.versions import new_delivery
from metering.models import Delivery, Meter
from metering.operations import trouble
from registry.supply import signals

SIDES = "Each meter counts on its own side of a hand-over, and at the interval that it had."


def keep_sides(
    dates: Collection[date], now: datetime, *, meters: Collection[int] | None = None, also: Iterable[Key] = ()
) -> list[Finding]:
    """Restate the split days among these dates, of all meters or of some. `also` are days that may have been split."""

    @cache
    def delivery() -> Delivery:
        return new_delivery(Actor.operator(Channel.SCHEDULE), now, reason=SIDES, is_restatement=True)

    groups = split_days(dates)
    keys = {key for group in groups for key in group if meters is None or key[0] in meters}
    restated = restate(keys.union(also), delivery, groups)
    follow(restated, "A hand-over between meters was restated", now)
    return restated.findings


def follow(restated: Restated, reason: str, now: datetime) -> None:
    doubtful = defaultdict(set)
    for pk, day in restated.changed:
        doubtful[pk].add(day)
    if doubtful:
        trouble.review_missing(meters=Meter.objects.filter(pk__among=doubtful), doubtful=doubtful, now=now)
    if dates := {day for _, day in restated.retracted}:
        ids = {pk for pk, _ in restated.retracted}
        signals.supply_changed.send(
            Meter, from_date=min(dates), last_date=max(dates), meter_ids=ids, reason=reason, now=now
        )
