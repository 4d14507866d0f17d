from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.catalogue import Column
from core.catalogue.rows import Unpacked
from core.exports.csv_blocks import kwh_slots, lines
from core.exports.csv_file import csv_bytes, csv_chunks
from core.market.time import PHT
from core.market.units import kwh, plain


def written(micro):
    return lines([*kwh_slots(np.array(micro)), b" "], len(micro)).decode().split()


@pytest.mark.parametrize(
    ("micro", "text"),
    [
        (0, "0"),
        (-1, "-0.000001"),
        (500_000, "0.5"),
        (10_000_100, "10.0001"),
        (1_000_000_000, "1000"),
        (1_000_020_003_000, "1000020.003"),
        (-(2**63), "-9223372036854.775808"),
    ],
)
def test_an_energy_is_written_alike_alone_and_beside_a_longer_one(micro, text):
    assert (written([micro]), written([micro, -(10**15)])) == ([text], [text, "-1000000000"])


@given(
    st.lists(
        st.builds(lambda n, zeros: n * 10**zeros, st.integers(-(10**9), 10**9), st.integers(0, 9)), min_size=1
    )
)
def test_energies_are_written_as_the_exporter_writes_each(micro):
    assert written(micro) == [plain(kwh(value)) for value in micro]


class Stored(list):
    def iterator(self, chunk_size):
        return iter(self)


def test_rows_given_by_column_make_the_same_file_as_row_by_row():
    columns = [
        Column("name", "Name", "code"),
        Column("end", "End", "moment"),
        Column("kwh", "kWh", "energy"),
        Column("flag", "Flag", "yes-no"),
    ]
    ends = (datetime(2026, 6, 1, 0, 5, tzinfo=PHT), datetime(2026, 6, 1, 0, 10, tzinfo=PHT))
    rows = Unpacked(
        Stored(["=Ñ", 'a,"b"\n', "", None]),
        2,
        lambda name: {
            "name": name,
            "end": ends,
            "kwh": np.array([-1500, 0]),
            "flag": np.array([not name, False]),
        },
    )
    text = b"".join(csv_bytes(columns, rows)).decode()
    assert text.startswith("name,end,kwh,flag\n'=Ñ,2026-06-01 00:05,-0.0015,no\n'=Ñ,2026-06-01 00:10,0,no\n")
    assert text.endswith("\n,2026-06-01 00:05,-0.0015,yes\n,2026-06-01 00:10,0,no\n")
    assert text == "".join(csv_chunks(columns, rows))
