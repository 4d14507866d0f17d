from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.market.units import apportion, pesos
from core.storage.packing import pack, pack_rows, unpack, unpack_rows
from core.tables.cells import NumberReader
from core.tables.columns import BLANK, FAULTY, distinct, millionths
from core.tables.table import texts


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


@given(st.lists(st.integers(0, 10**15 - 1), min_size=1, max_size=20))
def test_a_column_is_read_exactly_to_the_millionth(micros):
    cells = [f"{micro // 10**6}.{micro % 10**6:06}" for micro in micros]
    assert millionths(texts(cells), NumberReader())[0].tolist() == micros


@pytest.mark.parametrize(
    ("cell", "decimal_comma", "micro"),
    [
        ("0.0000005", False, 1),
        ("0.00000049", False, 0),
        ("1,234.5", False, 1_234_500_000),
        ("1,234", False, 1_234_000_000),
        ("1,234", True, 1_234_000),
        ("1.234,5", True, 1_234_500_000),
        ("1 234.5", False, 1_234_500_000),
        ("1.5E+3", False, 1_500_000_000),
        (" NaN ", False, BLANK),
        ("", False, BLANK),
        ("1,5", False, FAULTY),
        ("inf", False, FAULTY),
        ("1e12", False, FAULTY),
        ("12 kWh", False, FAULTY),
    ],
)
def test_numbers_are_read_as_people_write_them(cell, decimal_comma, micro):
    assert millionths(texts([cell]), NumberReader(decimal_comma))[0].tolist() == [micro]


@given(st.lists(st.sampled_from(["", "a", "ab", "b", "ñ"]), min_size=2), st.booleans())
def test_a_columns_distinct_texts_give_back_its_cells(cells, is_sorted):
    cells = sorted(cells) if is_sorted else cells
    positions, words = distinct(texts(cells).slice(1))
    assert ([words[at] for at in positions], len(words)) == (cells[1:], len(set(cells[1:])))
