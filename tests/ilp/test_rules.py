from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.market.calendar import Calendar
from core.market.parameters import InForce
from core.market.time import DAY, PHT, BillingPeriod
from core.storage.rulebook import declared_parameters
from ilp.rules import allocation, baseline, energy, protocol, recovery, terms
from ilp.rules.compensation import Day, Working, fuel_month

KWH = 10**6
JUNE_3 = date(2026, 6, 3)


def at(text):
    return datetime.fromisoformat(text if "-" in text else f"2026-06-03 {text}").replace(tzinfo=PHT)


def hour(ending, kwh):
    positions = list(range(ending * 12 - 12, ending * 12))
    return energy.Hour(ending, positions, [0] * 12, kwh * KWH, kwh * KWH)


def day(kwh, diesel="43.26"):
    return Day(JUNE_3, [hour(15, kwh)], None, [Decimal(diesel)] * 3, Decimal("0.34"), Decimal("0.32"))


@pytest.mark.parametrize(
    ("days", "avoided", "cap", "maintenance", "payment"),
    [
        # Annex D. Its printed rate of 11.71 would give 22,026.93.
        ([day(1831)], "3.00", 23548, "585.92", "22024.00"),
        # 11.7084 x 100,000, with 32,000 of maintenance or the cap.
        ([day(100_000)], "3.00", 23548, "23548", "1194388.00"),
        ([day(100_000)], "3.00", None, "32000", "1202840.00"),
        # 14 x 100 + 17.40 x 200 + 96.
        ([day(100, "50"), day(200, "60")], "3.00", None, "96", "4976.00"),
        # 14 x 300 - 17.40 x 100 + 64.
        ([day(300, "50"), day(-100, "60")], "3.00", None, "64", "2524.00"),
        ([day(700)], "24.00", None, "224", "224.00"),
        ([day(-5)], "3.00", None, "0", "0.00"),
        ([day(100, "60"), day(-101, "20")], "3.00", None, "0", "0.00"),
        ([day(101, "20"), day(-100, "60")], "3.00", None, "0.32", "0.00"),
    ],
)
def test_a_months_payment(days, avoided, cap, maintenance, payment):
    working = Working(days, Decimal(avoided), cap and Decimal(cap))
    assert (working.maintenance, str(working.payment)) == (Fraction(maintenance), payment)


@pytest.mark.parametrize(
    ("on", "month"), [("2026-05-31", "2026-04"), ("2026-06-01", "2026-05"), ("2026-01-15", "2025-12")]
)
def test_diesel_is_priced_at_the_end_of_the_month_before(on, month):
    assert fuel_month(date.fromisoformat(on)) == month


@pytest.mark.parametrize(
    ("activations", "drops", "positions"),
    [
        (["14:00 14:15"], [], [168, 169, 170]),
        (["14:02 14:19"], [], [169, 170]),
        (["14:00 14:07", "14:07 14:10", "14:00 14:10"], [], [168, 169]),
        (["14:00 14:20"], ["14:06 14:11"], [168, 171]),
        (["14:00 14:10"], ["13:00 14:00", "14:10 15:00"], [168, 169]),
    ],
)
def test_only_wholly_instructed_intervals_count(activations, drops, positions):
    spans = [[tuple(map(at, text.split())) for text in each] for each in (activations, drops)]
    assert energy.counted_intervals(JUNE_3, *spans) == positions


@given(st.sets(st.integers(0, 287), min_size=1), st.lists(st.integers(0, 10**12), min_size=24, max_size=24))
def test_the_shares_of_hours_add_up_to_the_days_baseline(positions, shape):
    hours = energy.deloaded_hours(dict.fromkeys(positions, 7), dict(enumerate(shape, 1)))
    exact = sum(Fraction(shape[position // 12], 12) - 7 for position in positions)
    assert abs(sum(each.kwh for each in hours) - exact) <= Fraction(1, 2)


@pytest.mark.parametrize(
    ("on", "kinds", "expected"),
    [
        ("2026-06-03", "all weekday weekend holiday", "weekday"),
        ("2026-06-06", "all weekday weekend holiday", "weekend"),
        ("2026-06-12", "all weekday weekend holiday", "holiday"),
        ("2026-06-12", "all weekday weekend", "all"),
        ("2026-06-12", "weekday weekend", None),
        # Black Saturday.
        ("2026-04-04", "all weekend", "weekend"),
    ],
)
def test_a_day_takes_the_closest_shape(on, kinds, expected):
    shapes = {kind: [kind] * 24 for kind in kinds.split()}
    assert baseline.shape_on(shapes, date.fromisoformat(on), Calendar()).get(1) == expected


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


@given(st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(1, 31))
def test_billing_months_follow_each_other_and_hold_their_days(on, billing_day):
    period = terms.period_of(on, billing_day)
    first, last = terms.billing_month(period, billing_day)
    assert first <= on <= last
    assert terms.billing_month(period.shifted(1), billing_day)[0] == last + DAY
    assert terms.period_of(on, 25) == BillingPeriod.containing(on)


@given(st.lists(st.integers(-500, 5000), min_size=1, max_size=6), st.integers(0, 100), st.integers(0, 10**6))
def test_an_allocation_adds_up_to_what_was_confirmed(kwh, share, less):
    hours = [hour(ending, each) for ending, each in enumerate(kwh, 10)]
    confirmed = sum(kwh) * KWH - less
    shares = {each.hour_ending: {"A": Decimal(share), "B": Decimal(100 - share)} for each in hours}
    parts = [
        part
        for intervals in allocation.allocate(hours, confirmed, shares).values()
        for part in intervals.values()
    ]
    assert sum(parts) == max(confirmed, 0)
    assert all(part >= 0 for part in parts)


CENTAVOS = st.integers(-(10**9), 10**11).map(lambda count: Decimal(count).scaleb(-2))


@given(CENTAVOS, CENTAVOS, CENTAVOS, st.lists(st.integers(0, 10**15), min_size=1, max_size=40).filter(sum))
def test_what_is_recovered_equals_what_was_paid(paid, revenue, invoices, kwh):
    applied = recovery.spot_applied(paid, revenue)
    amount = paid - applied + invoices
    shares = recovery.shares(amount, kwh)
    assert applied + sum(shares) == paid + invoices
    assert abs(applied) <= min(abs(paid), abs(revenue))
    for share, own in zip(shares, kwh, strict=True):
        assert abs(Fraction(share) - Fraction(amount) * own / sum(kwh)) < Fraction(1, 100)
