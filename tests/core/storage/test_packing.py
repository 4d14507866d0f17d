import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.storage.packing import pack, pack_rows, unpack, unpack_rows

EDGES = [
    0,
    1,
    -1,
    127,
    128,
    -128,
    -129,
    32767,
    32768,
    2**31 - 1,
    2**31,
    -(2**31) - 1,
    1000,
    -128_000,
    128_000,
    10**15,
]


@given(st.lists(st.lists(st.sampled_from(EDGES), min_size=3, max_size=3), min_size=1, max_size=6))
def test_packed_arrays_come_back_as_they_were(rows):
    packed = pack_rows(np.array(rows))
    assert unpack_rows(packed, 3).tolist() == [unpack(row).tolist() for row in packed] == rows


def test_format_1_stays_readable():
    assert pack([1000, 2000]) == bytes.fromhex("01 01 03 02000000 01 02")
    assert unpack(bytes.fromhex("01 02 00 02000000 2c01 ffff")).tolist() == [300, -1]


def test_an_array_of_a_later_format_is_not_misread():
    with pytest.raises(ValueError, match="format 2"):
        unpack(bytes.fromhex("02 01 00 01000000 05"))
