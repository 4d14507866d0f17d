from decimal import Decimal

import pytest

from core.market.parameters import InForce
from core.storage.rulebook import declared_parameters
from ilp.rules import protocol
from tests.ilp.rules.samples import JUNE_3, at


@pytest.mark.parametrize(
    ("is_yellow", "notified", "step", "receipt", "decline"),
    [
        (True, "2026-06-02 16:00", "A", "2026-06-02 17:00", "00:00"),
        (False, "2026-06-02 23:30", "B", "00:30", "00:00"),
        (True, "06:00", "C", "06:30", "06:30"),
        (False, "00:00", "D", "00:30", "00:30"),
    ],
)
def test_the_protocols_clocks(is_yellow, notified, step, receipt, decline):
    rules = InForce(declared_parameters(), JUNE_3)
    clocks = protocol.clocks(is_yellow=is_yellow, notified_at=at(notified), start=at("14:00"), rules=rules)
    assert clocks == protocol.Clocks(step, at(receipt), at(decline))


@pytest.mark.parametrize(
    ("hours", "start", "end", "objection"),
    [
        ((8, 17), "14:00", "17:00", ""),
        ((8, 17), "14:05", "17:05", "available from 08:00 to 17:00"),
        ((22, 6), "23:00", "2026-06-04 02:00", ""),
        ((22, 6), "2026-06-04 01:00", "2026-06-04 03:00", ""),
        ((0, 24), "23:00", "2026-06-04 01:00", ""),
        ((0, 24), "11:55", "14:00", "needs 2 h of notice"),
        ((0, 24), "12:00", "12:55", "at least 1 h"),
        ((0, 24), "12:00", "16:05", "at most 4 h"),
    ],
)
def test_a_facility_is_bound_only_within_its_schedule(hours, start, end, objection):
    said = protocol.Schedule(*hours, Decimal(2), Decimal(1), Decimal(4)).objection(
        (at(start), at(end)), at("10:00")
    )
    assert objection in said
    assert bool(said) == bool(objection)


@pytest.mark.parametrize(("mw", "chosen"), [(0, ""), (1, "A"), (3, "B"), (4, "AB"), (5, "ABC"), (99, "ABC")])
def test_the_least_used_are_called_first_and_those_beyond_their_hours_last(mw, chosen):
    offers = [
        protocol.Offer("A", 1, 0, False),
        protocol.Offer("B", 3, 60, False),
        protocol.Offer("C", 9, 0, True),
    ]
    assert protocol.whom_to_call(offers, mw) == set(chosen)
