from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from ilp.rules import allocation
from tests.ilp.rules.samples import KWH, hour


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
