import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.tables.cells import NumberReader
from core.tables.columns import BLANK, FAULTY, distinct, millionths
from core.tables.table import texts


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
