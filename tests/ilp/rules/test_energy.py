from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ilp.rules import energy
from tests.ilp.rules.samples import JUNE_3, at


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
