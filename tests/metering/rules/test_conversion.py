from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metering.rules.conversion import summed_in_dispatch_intervals, to_dispatch_intervals


@st.composite
def readings(draw):
    count, top = draw(st.sampled_from([24, 48, 96, 288])), draw(st.sampled_from([3, 10**7, 10**15]))
    return np.random.default_rng(draw(st.integers(0, 999))).integers(0, top, (draw(st.integers(1, 4)), count))


def test_ten_kwh_in_a_quarter_of_an_hour_become_three_parts_that_add_up():
    assert to_dispatch_intervals(np.full((1, 96), 10_000_000))[0, :3].tolist() == [
        3_333_334,
        3_333_333,
        3_333_333,
    ]


@given(readings())
def test_the_parts_add_up_to_each_reading_and_are_within_a_millionth_of_their_share(matrix):
    parts = to_dispatch_intervals(matrix).reshape(matrix.size, -1).tolist()
    for reading, own in zip(matrix.ravel().tolist(), parts, strict=True):
        assert sum(own) == reading
        assert max(abs(part - Fraction(reading, len(own))) for part in own) < 1


@given(readings())
def test_summing_first_gives_what_converting_first_does(matrix):
    assert (
        summed_in_dispatch_intervals(matrix, np.array([0]))[0] == to_dispatch_intervals(matrix).sum(axis=0)
    ).all()


@pytest.mark.parametrize("lengths", [[1, 3, 2], [32, 32], [200, 1]])
def test_short_and_long_runs_of_rows_are_summed_alike(lengths):
    """Five millionths become two, two and one."""
    sums = summed_in_dispatch_intervals(np.full((sum(lengths), 96), 5), np.cumsum([0, *lengths[:-1]]))
    assert sums.tolist() == [[2 * length, 2 * length, length] * 96 for length in lengths]
