from contextlib import closing

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from metering.intake import spool

EDGES = [sign * 2**bits + step for bits in (7, 15, 31, 62) for sign in (1, -1) for step in (-1, 0)]
ROWS = st.tuples(st.sampled_from([0, 1, 63, 64, 127, 128, 40_000]), st.sampled_from([0, -1, *EDGES]))


@given(st.lists(st.lists(ROWS, max_size=4), min_size=1, max_size=6))
def test_rows_come_back_whole_by_meter_however_wide_their_numbers(monkeypatch, batches):
    monkeypatch.setattr(spool, "ROWS_HELD", 2)
    monkeypatch.setattr(spool, "BYTES_IN_MEMORY", 20)
    with closing(spool.Spool()) as held:
        for rows in batches:
            meter, value = np.array(rows, np.int64).reshape(-1, 2).T
            held.add({"meter": meter.astype(np.int32), "value": value})
        groups = list(held)
    assert all((group["meter"].dtype, group["value"].dtype) == (np.int32, np.int64) for group in groups)
    assert [row for group in groups for row in zip(group["meter"], group["value"], strict=True)] == sorted(
        (row for rows in batches for row in rows), key=lambda row: row[0]
    )
