"""June 2026 has 31 days, 744 hours and 8,928 dispatch intervals."""

import pytest

from tests.market import JUNE, export, flat_lines, load, meter_file, run, said, supply_file
from tests.settlement.support import POINT, receive, totals

pytestmark = pytest.mark.usefixtures("small_market")


def interval(end):
    return {
        code: kwh
        for code, at, kwh in export("gesq", "participant interval_end kwh", period=JUNE)
        if at == end
    }


def test_a_switch_splits_a_facility_at_midnight_and_the_utility_keeps_the_rest():
    load(
        "registrations",
        supply_file("001,RESA,,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,", "002,RESB,,2026-06-25,"),
    )
    receive()
    run("settle")
    # 15 days, then 16; and one day of account 002.
    assert totals() == {
        "RESA": str(15 * 288),
        "RESB": str(16 * 288 + 576),
        "DU1": str(744 * 120 - 31 * 288 - 576),
    }
    assert interval("2026-06-10 00:00") == {"RESA": "1", "RESB": "0", "DU1": "9"}
    assert interval("2026-06-10 00:05") == {"RESA": "0", "RESB": "1", "DU1": "9"}


def test_a_direct_member_has_its_own_quantity_whoever_supplies_it():
    load("registrations", supply_file("001,RESA,MILL,2025-01-01,", "003,RESA,,2025-01-01,"))
    receive()
    run("settle")
    assert totals() == {"MILL": str(744 * 12), "RESA": str(744 * 6), "DU1": str(744 * 102)}


def test_main_meters_add_up_net_of_export_and_a_backup_does_not_count():
    load(
        "meters",
        "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up\nPV,DU1,001,MSP,S,60,\nB1,DU1,001,MSP,S,60,M1",
    )
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    receive(flat_lines("PV", 24, 1, received=20), flat_lines("B1", 24, 999))
    run("settle")
    assert totals() == {"RESA": str(744 * -7), "DU1": str(744 * 127)}


@pytest.mark.parametrize(("embedded", "utility"), [("no", "-1"), ("yes", "-6")])
def test_injection_counts_only_where_there_is_embedded_generation(embedded, utility):
    load("grid-points", POINT.format(embedded))
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    receive(approve=False)
    load("meter-data", meter_file(["GRID1,2026-06-03,13:00,0,60"]))
    run("approve")
    assert "negative in 12 intervals" in said(run("settle"))
    assert interval("2026-06-03 12:30") == {"RESA": "1", "DU1": utility}


def test_a_utility_that_also_supplies_has_one_total():
    load("participants", "code,name,roles\nDU1,First Utility,DU RMSP LRES")
    load("registrations", supply_file("001,DU1,,2025-01-01,"))
    receive()
    run("settle")
    assert export("gesq-totals", "participant kwh capacities", period=JUNE) == [
        ("DU1", str(744 * 120), "utility supplier")
    ]
