"""Contract files as generation companies send them."""

from datetime import datetime

import pytest

from core.tables.dates import parse_moment
from settlement.models import Declaration
from settlement.trading.midnights import place_midnights
from tests.market import JUNE, export, faults, load, said

HEADER = "Interval,Hourly\nSeller MTN,Buyer Billing ID,Reference MTN (Resource ID),Date,BCQ ,Buyer MTN"


@pytest.fixture
def generator(small_market):
    load("participants", "code,name,roles\nGEN,Generator,GEN")


def declare(*quantities):
    lines = [f"G1,RESA,G1,2026-06-10 {time},{mwh},{node}" for time, mwh, node in quantities]
    return load("contract-quantities", "\n".join([HEADER, *lines]), seller="GEN")


def declared():
    return export("contracts", "date kwh version", period=JUNE)


@pytest.mark.parametrize(
    ("stamps", "day"),
    [
        (["10 22:00", "10 23:00", "10 00:00"], 11),
        (["10 22:00", "10 23:00", "11 00:00"], 11),
        (["10 22:00", "10 23:00", "10 24:00"], 11),
        (["10 22:00", "10 23:00", "10 12:00 MN"], 11),
        (["10 00:00", "10 23:00", "10 22:00"], 11),
        (["10 00:00", "10 01:00", "10 02:00"], 10),
        (["09 24:00", "10 23:00"], 10),
    ],
)
def test_each_contracts_midnight_is_placed_by_its_own_neighbours(stamps, day):
    rows = [{"billing_id": buyer, "date": f"2026-06-{stamp}"} for stamp in stamps for buyer in "AB"]
    place_midnights(rows, None)
    moments = [parse_moment(row["date"], None) for row in rows]
    midnight = datetime.fromisoformat(f"2026-06-{day}T00:00+08:00")
    assert [moment for moment in moments if moment.hour == 0] == [midnight] * 2


def test_rows_for_two_nodes_add_up_and_a_correction_replaces_only_its_own(generator):
    both = [(time, 2, node) for node in ("L1", "L2") for time in ("23:00", "00:00")]
    declare(*both)
    assert declared() == [("2026-06-10", "8000", "1")]
    declare(("23:00", 5, "L2"))
    declare(("23:00", 5, "L2"))
    assert declared() == [("2026-06-10", "11000", "2")]
    parts = Declaration.objects.get(version=2).by_buyer_node
    assert {node: sum(part) for node, part in parts.items()} == {"L1": 4000 * 10**6, "L2": 7000 * 10**6}


def test_a_quantity_with_no_node_is_added_within_a_file_but_replaced_across_files(generator):
    declare(("01:00", 3, ""), ("01:00", 1, "L1"), ("02:00", 7, ""))
    assert declared() == [("2026-06-10", "11000", "1")]
    assert "replaced each other" in said(declare(("02:00", 6, "L1")))
    assert declared() == [("2026-06-10", "10000", "2")]


def test_overlapping_intervals_are_refused_naming_both_lines(generator):
    text = "Selling MTN,Billing ID,Reference MTN,Date,BCQ,interval\n"
    text += "G1,RESA,G1,2026-06-10 01:00,12,Hourly\nG1,RESA,G1,2026-06-10 00:30,5,5mins"
    ((line, _, cause),) = faults("contract-quantities", text, seller="GEN")
    assert (line, "line 2" in cause) == (3, True)
