from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.market.units import MICRO, about_kwh, apportion, pesos


@pytest.mark.parametrize(
    ("amount", "rounded"), [("0.005", "0.01"), ("2.675", "2.68"), ("-0.005", "-0.01"), ("0.0049", "0.00")]
)
def test_money_rounds_half_up(amount, rounded):
    assert str(pesos(Decimal(amount))) == rounded


@given(st.integers(-(10**12), 10**12), st.lists(st.integers(0, 10**9), min_size=1, max_size=9).filter(any))
def test_the_parts_of_a_split_add_up_and_each_is_within_one_of_its_share(whole, weights):
    parts = apportion(whole, weights)
    assert sum(parts) == whole
    assert all(
        abs(part - Fraction(whole * weight, sum(weights))) < 1
        for part, weight in zip(parts, weights, strict=True)
    )


@pytest.mark.parametrize(
    ("energy", "said"),
    [(9_999_999, "9,999,999 kWh"), (-10_000_000, "-10,000 MWh"), (9_383_635_836, "9,384 GWh")],
)
def test_a_headline_has_a_unit_that_keeps_it_short(energy, said):
    assert about_kwh(energy * MICRO) == said
