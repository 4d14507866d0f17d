"""The clocks of the notification and activation protocol (ILP Agreement, Annex B), and whom to call."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from core.market.parameters import InForce
from core.market.time import DAY, market_date, start_of
from core.market.units import plain
from ilp.rules.baseline import HOURS
from ilp.rules.energy import Span

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class Clocks:
    step: str
    receipt_due_at: datetime
    decline_due_at: datetime


def clocks(*, is_yellow: bool, notified_at: datetime, start: datetime, rules: InForce) -> Clocks:
    """Steps A and B for a notice before the day of de-loading, and C and D on the day."""
    midnight = start_of(market_date(start))
    if notified_at < midnight:
        receipt = notified_at + rules.count("ilp.day_ahead_receipt") * MINUTE
        return Clocks("A" if is_yellow else "B", receipt, midnight)
    return Clocks(
        "C" if is_yellow else "D",
        notified_at + rules.count("ilp.same_day_receipt") * MINUTE,
        notified_at + rules.count("ilp.same_day_decline") * MINUTE,
    )


def confirmation_due(start: datetime, rules: InForce) -> datetime:
    """D-4. Exactly two hours before is still in time."""
    return start - rules.count("ilp.activation_notice") * MINUTE + timedelta(seconds=1)


@dataclass(frozen=True)
class Schedule:
    """A facility's line in Annex A. Its hours may run past midnight."""

    from_hour: int
    to_hour: int
    response_hours: Decimal
    min_running_hours: Decimal
    max_running_hours: Decimal | None

    def is_available(self, span: Span) -> bool:
        length = (self.to_hour - self.from_hour) % HOURS
        opens = start_of(market_date(span[0])) + timedelta(hours=self.from_hour)
        if opens > span[0]:
            opens -= DAY
        return length == 0 or span[1] <= opens + timedelta(hours=length)

    def objection(self, span: Span, now: datetime) -> str:
        """Why the facility is not bound to de-load then (ILP Agreement 3.2), if it is not."""
        hours = Fraction((span[1] - span[0]) // MINUTE, 60)
        if not self.is_available(span):
            return f"It is available from {self.from_hour:02}:00 to {self.to_hour:02}:00 only."
        if Fraction((span[0] - now) // MINUTE, 60) < self.response_hours:
            return f"It needs {plain(self.response_hours)} h of notice."
        if hours < self.min_running_hours:
            return f"It runs for at least {plain(self.min_running_hours)} h."
        if self.max_running_hours is not None and hours > self.max_running_hours:
            return f"It runs for at most {plain(self.max_running_hours)} h."
        return ""


@dataclass(frozen=True)
class Offer:
    facility: str
    mw: Decimal
    minutes_used: int
    is_beyond_hours: bool


def whom_to_call(offers: Sequence[Offer], mw: Decimal) -> set[str]:
    """Those within their agreed hours first, then the least used, then the largest, until the need is met."""
    chosen: list[Offer] = []
    for offer in sorted(offers, key=lambda it: (it.is_beyond_hours, it.minutes_used, -it.mw, it.facility)):
        if sum(each.mw for each in chosen) < mw:
            chosen.append(offer)
    # A large facility late in the order can make an earlier one needless.
    for offer in sorted(chosen, key=lambda it: (not it.is_beyond_hours, it.mw)):
        others = [each for each in chosen if each is not offer]
        if sum(each.mw for each in others if offer.is_beyond_hours or not each.is_beyond_hours) >= mw:
            chosen = others
    return {offer.facility for offer in chosen}
