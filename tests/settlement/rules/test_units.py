import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from settlement.rules.units import split_by_output


@given(st.integers(-(10**15), 10**15), st.lists(st.integers(0, 10**12), min_size=1, max_size=6).filter(any))
def test_units_shares_add_up_and_follow_their_output(flow, watts):
    shares = split_by_output(np.array([flow]), np.array(watts)[:, None])[0][:, 0].tolist()
    assert sum(shares) == flow
    assert all(
        abs(share * sum(watts) - flow * own) < sum(watts) for share, own in zip(shares, watts, strict=True)
    )
