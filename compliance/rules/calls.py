"""Response to dispatch instructions (Ancillary Services Monitoring Manual 5.1.4(c), 5.4.3, 5.5.2 and 5.5.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

from compliance.rules.grid import MINUTE, NEVER, Mask, moment_of
from compliance.rules.presence import Presence
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import GCM, MANUAL, Breach, Breaches, Ground, from_millionths
from compliance.rules.unit import Instruction, Unit
from core.market.time import write_moment


def reserve_called(instruction: Instruction) -> str:
    """The reserve type that an instruction calls to a target."""
    return instruction.reserve_type if instruction.target > 0 else ""


@dataclass
class _Call:
    reserve_type: str
    start: int
    stop: int
    target: int
    # None for a start order, and where the unit's settings are not known.
    band: int | None
    # Not after a start order, whose limit goes on.
    must_synchronise: bool = False
    synchronised: int = NEVER
    reached: int = NEVER


@dataclass(frozen=True)
class _Limit:
    ground: Ground
    clause: str
    start: int
    minutes: int
    complied: int
    task: str
    since: str


class Calls:
    """Takes a unit's samples in batches, and notes when it first did what each call asked."""

    def __init__(self, unit: Unit, standards: Standards) -> None:
        self._unit, self._standards = unit, standards
        self._calls: list[_Call] = []
        order: _Call | None = None
        for instruction, following in unit.holding:
            # A report that has not come may hold the instruction that ended it.
            stop = min([following, *(start for start, _ in unit.unreported if start > instruction.time)])
            called, setting = reserve_called(instruction), unit.setting_at(instruction.time)
            if order and order.stop == instruction.time and (called or instruction.is_start_order):
                order.stop = stop
            elif instruction.is_start_order:
                order = _Call("DR", instruction.time, stop, 0, None, must_synchronise=True)
                self._calls.append(order)
            else:
                order = None
            if called == "DR" or (called and setting and setting.mode in (MANUAL, GCM)):
                band = setting.control_band if setting else None
                self._calls.append(_Call(called, instruction.time, stop, instruction.target, band, not order))

    def take(self, batch: Samples) -> None:
        for call in self._calls:
            if call.reached != NEVER or call.start > batch.time[-1] or call.stop <= batch.time[0]:
                continue
            during = batch.between(call.start, call.stop)
            if call.reserve_type == "DR":
                if call.synchronised == NEVER and during.online.any():
                    call.synchronised = int(during.time[during.online.argmax()])
                during = during.between(call.synchronised, NEVER)
            if call.band is not None and (is_there := abs(during.mw - call.target) <= call.band).any():
                call.reached = int(during.time[is_there.argmax()])

    def _limits(self, call: _Call) -> Iterator[_Limit]:
        standards = self._standards
        reach = f"reach {from_millionths(call.target)} MW"
        asked = f"the instruction of {write_moment(moment_of(call.start))}"
        manual = {"CR": ("5.4.3", standards.cr_manual), "RR": ("5.1.4(c)", standards.rr_manual)}
        if call.reserve_type in manual:
            clause, minutes = manual[call.reserve_type]
            yield _Limit(Ground.DELIVERY, clause, call.start, minutes, call.reached, reach, asked)
            return
        online = call.synchronised
        if call.must_synchronise:
            minutes = standards.dr_synchronise
            yield _Limit(Ground.SYNCHRONISATION, "5.5.2", call.start, minutes, online, "synchronise", asked)
        if online != NEVER and call.band is not None:
            since = f"synchronising at {write_moment(moment_of(online))}"
            yield _Limit(Ground.DELIVERY, "5.5.3", online, standards.dr_deliver, call.reached, reach, since)

    def judge(self, presence: Presence) -> tuple[Breaches, Mask]:
        """The breaches, and the intervals that a gap in the telemetry keeps from being judged."""
        breaches: Breaches = {}
        grid = self._unit.grid
        unjudged = grid.mask()
        for call in self._calls:
            is_scheduled = self._unit.scheduled(call.reserve_type) > 0
            for limit in self._limits(call):
                ran_out = limit.start + limit.minutes * MINUTE
                if limit.complied <= ran_out or call.stop <= ran_out:
                    continue
                overrun = grid.overlapped(ran_out, min(limit.complied, call.stop) + 1)
                late = is_scheduled & grid.mask([overrun])
                seen = late & presence.has_sample & presence.watched(limit.start, ran_out)
                unjudged |= late & ~seen
                for at in seen.nonzero()[0].tolist():
                    breaches.setdefault((call.reserve_type, at), []).append(_missed(limit))
        return breaches, unjudged


def _missed(limit: _Limit) -> Breach:
    reason = f"Did not {limit.task} within {limit.minutes} minutes of {limit.since}"
    took = None
    if limit.complied != NEVER:
        took = (Decimal(limit.complied - limit.start) / MINUTE).quantize(Decimal("0.01"), ROUND_CEILING)
        reason += f": it took {took} minutes"
    return Breach(limit.ground, limit.clause, f"{reason}.", took, Decimal(limit.minutes), "minutes")
