from contextlib import closing

import numpy as np
import pytest

from compliance.intake import spool
from compliance.rules.grid import ABSENT
from core.tables import uncached


@pytest.mark.parametrize("size", [1, 7, 400])
def test_each_key_gets_its_rows_back_in_the_order_they_came(monkeypatch, size):
    monkeypatch.setattr(spool, "ROWS_HELD", size)
    monkeypatch.setattr(uncached, "CACHED_BYTES", 2**13)
    random, count = np.random.default_rng(1), 1000
    keys = random.integers(0, 300, count, np.int32)
    columns = {
        "time": np.arange(count) * 10**6 + 10**15,
        "line": np.arange(count, dtype=np.int32),
        "mw": random.choice([ABSENT, -5, 10**15], count),
        "small": random.integers(-100, 100, count),
        "online": random.random(count) < 0.9,
        "table": np.full(count, 3, np.int32),
    }
    with closing(spool.DaySpool()) as days:
        for at in range(0, count, size // 2 + 1):
            part = slice(at, at + size // 2 + 1)
            days.add(keys[part], {name: values[part] for name, values in columns.items()})
        found = dict(iter(days))
    assert list(found) == sorted(set(keys.tolist()))
    for key, rows in found.items():
        for name, values in columns.items():
            np.testing.assert_array_equal(rows[name], values[keys == key], strict=True)
