"""The eight tables of the manual's Appendix III, from files to totals.

The appendix names an interval by its start, so that its 0:00 is the interval ending 00:05.
"""

from decimal import Decimal

import pytest

from tests.compliance.support import flag, listed, offer, offers_in_full, schedule, setting

pytestmark = pytest.mark.usefixtures("reserve_market")

# Each table: its stretches of breaches, then some of its rows as interval ending, type, count, level, the
# interval's penalty and the type's running total, and last the total.
OFFER_TABLES = {
    "A.1": (
        [("CR", "10-11 00:05", 55)],
        [("10-11 00:05", "CR", 1, 1, "1000", "1000"), ("10-11 04:35", "CR", 55, 1, "1000", "55000")],
        "55000",
    ),
    "A.2": (
        [("CR", "10-11 00:05", 870)],
        [("10-14 00:20", "CR", 868, 2, "2000", "872000"), ("10-14 00:30", "CR", 870, 2, "2000", "876000")],
        "876000",
    ),
    "B.1": (
        [("CR", "10-11 00:05", 12), ("RR", "10-11 01:05", 12)],
        [("10-11 01:00", "CR", 12, 1, "1000", "12000"), ("10-11 02:00", "RR", 12, 1, "1000", "12000")],
        "24000",
    ),
    "B.2": (
        [("CR", "10-11 00:05", 12), ("RR", "10-11 01:05", 12), ("CR", "10-11 02:05", 859)],
        [
            ("10-11 02:05", "CR", 13, 1, "1000", "13000"),
            ("10-14 01:20", "CR", 868, 2, "2000", "872000"),
            ("10-14 01:35", "CR", 871, 2, "2000", "878000"),
        ],
        "890000",
    ),
}
CONFORMANCE_TABLES = {
    "A.1": (
        [("CR", "10-11 00:05", 864)],
        [
            ("10-11 00:25", "CR", 5, 1, "8062.50", "40312.50"),
            ("10-14 00:00", "CR", 864, 1, "8062.50", "6966000"),
        ],
        "6966000",
    ),
    "A.2": (
        [("CR", "10-11 00:05", 866)],
        [
            ("10-14 00:05", "CR", 865, 2, "16125", "6982125"),
            ("10-14 00:10", "CR", 866, 2, "16125", "6998250"),
        ],
        "6998250",
    ),
    "B.1": (
        [("CR", "10-11 00:05", 12), ("RR", "10-11 01:05", 24)],
        [("10-11 01:00", "CR", 12, 1, "8062.50", "96750"), ("10-11 03:00", "RR", 24, 1, "10750", "258000")],
        "354750",
    ),
    "B.2": (
        [("CR", "10-11 00:05", 12), ("RR", "10-11 01:05", 24), ("CR", "10-11 03:05", 858)],
        [
            ("10-11 03:05", "CR", 13, 1, "8062.50", "104812.50"),
            ("10-14 01:55", "CR", 863, 1, "8062.50", "6957937.50"),
            ("10-14 02:05", "CR", 865, 2, "16125", "6982125"),
            ("10-14 02:30", "CR", 870, 2, "16125", "7062750"),
        ],
        "7320750",
    ),
}


def check(rows, total):
    flag()
    running, table = {"CR": 0, "RR": 0}, {}
    for end, kind, number, level, penalty in listed(
        "reserve-breaches", "interval_end reserve_type number level penalty_php"
    ):
        running[kind] += Decimal(penalty)
        table[end[5:], kind] = (int(number), int(level), Decimal(penalty), running[kind])
    for end, kind, number, level, penalty, so_far in rows:
        assert table[end, kind] == (number, level, Decimal(penalty), Decimal(so_far))
    assert sum(Decimal(amount) for (amount,) in listed("reserve-penalties", "penalty_php")) == Decimal(total)


@pytest.mark.parametrize("table", OFFER_TABLES)
def test_the_offer_tables_come_out_to_the_centavo(table):
    stretches, rows, total = OFFER_TABLES[table]
    offers_in_full("FR", "RU", "RD")
    for kind, first, count in stretches:
        offer(kind, f"2023-{first}", count)
    check(rows, total)


@pytest.mark.parametrize("table", CONFORMANCE_TABLES)
def test_the_conformance_tables_come_out_to_the_centavo(table):
    stretches, rows, total = CONFORMANCE_TABLES[table]
    offers_in_full("FR", "RU")
    setting(droop=6)
    for kind, first, count in stretches:
        schedule({"CR": "Fr", "RR": "Ru"}[kind], f"2023-{first}", count)
    check(rows, total)
