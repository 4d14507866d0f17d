"""June 2026 has 31 days, 744 hours and 8,928 dispatch intervals."""

import pytest
from django.db import DatabaseError, transaction

from core.models import JobPart
from settlement.engine import result as computing
from settlement.models import Quantity, Run
from tests.market import (
    JUNE,
    api,
    day_lines,
    export,
    flat_lines,
    june,
    load,
    meter_file,
    run,
    said,
    supply_file,
)

pytestmark = pytest.mark.usefixtures("small_market")

# Each hour: 120 kWh at the grid meter, 12 at account 001, 24 at 002 and 6 at 003.
LOADS = {"GRID1": (24, 120), "M1": (96, 3), "M2": (24, 24), "M3": (48, 3)}


def receive(*extra, but=(), approve=True):
    load(
        "meter-data",
        meter_file(*(flat_lines(sein, *shape) for sein, shape in LOADS.items() if sein not in but), *extra),
    )
    if approve:
        run("approve")


def totals(**arguments):
    return dict(export("gesq-totals", "participant kwh", period=JUNE, **arguments))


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
    load(
        "grid-points",
        f"sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,LUZON,N1,{embedded},DU1,60",
    )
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


def test_a_run_needs_approved_data_only_for_the_days_of_supply():
    load("registrations", supply_file("001,RESA,,2026-06-24,"))
    receive(flat_lines("M1", 96, 3, [june(24)]), but=["M1", "M2", "M3"])
    assert list(map(str, run("settle", expect="refused").findings.all())) == [
        "M1: Not approved on 2026-06-25."
    ]
    assert not Run.objects.exists()


def test_a_supplied_facility_with_no_meter_in_service_stops_the_run():
    load(
        "meters",
        "sein,du,account_number,rmsp,serial_number,interval_minutes,end_date\nM1,DU1,001,MSP,S1,15,2026-06-23",
    )
    load("registrations", supply_file("001,RESA,,2026-06-24,"))
    receive(but=["M1"])
    assert "DU1 001: No main meter is registered" in said(run("settle", expect="refused"))


def test_a_preliminary_run_can_go_on_and_marks_every_figure_that_a_gap_touches():
    load("registrations", supply_file("001,RESA,,2026-06-24,", "002,RESB,,2025-01-01,"))
    receive(flat_lines("M1", 96, 3, [june(24)]), but=["M1"])
    run("settle", kind="revision", allow_incomplete=True, expect="refused")
    run("settle", allow_incomplete=True)
    assert dict(export("gesq-totals", "participant incomplete", period=JUNE)) == {
        "RESA": "yes",
        "RESB": "no",
        "DU1": "yes",
    }
    marked = [
        at
        for at, flag in export("gesq", "interval_end incomplete", period=JUNE, participant="RESA")
        if flag == "yes"
    ]
    assert (len(marked), marked[0], marked[-1]) == (288, "2026-06-25 00:05", "2026-06-26 00:00")


def test_a_correction_counts_only_once_approved_and_leaves_the_earlier_run_as_it_was():
    load("registrations", supply_file("002,RESA,,2025-01-01,"))
    receive()
    run("settle")
    load("meter-data", meter_file(["M2,2026-06-01,01:00,30,0"]))
    run("settle")
    assert export("gesq-changes", period=JUNE) == []
    run("approve")
    run("settle")
    assert export("gesq-changes", "participant kwh_change", period=JUNE) == [("DU1", "-6"), ("RESA", "6")]
    assert totals(run=1)["RESA"] == str(744 * 24)


def test_a_final_run_uses_the_data_received_by_the_cutoff_and_a_revision_the_rest(clock):
    load("registrations", supply_file("002,RESA,,2025-01-01,"))
    clock("2026-07-08 23:59")
    receive(approve=False)
    assert "until the end of 8 July 2026" in run("settle", kind="final", expect="refused").summary
    clock("2026-07-09 00:00")
    load("meter-data", meter_file(["M2,2026-06-01,01:00,30,0"]))
    run("approve")
    run("settle", kind="final")
    assert totals()["RESA"] == str(744 * 24)
    assert "has its final run" in run("settle", expect="refused").summary
    run("settle", kind="revision")
    assert totals()["RESA"] == str(744 * 24 + 6)


def test_a_run_that_is_out_of_balance_is_not_published(monkeypatch):
    def one_millionth_out(point):
        result = compute(point)
        result.shares[point.du_id].intervals[3, 7] += 1
        return result

    compute = computing.compute
    monkeypatch.setattr(computing, "compute", one_millionth_out)
    receive()
    assert "out of balance" in run("settle", expect="refused").summary
    assert (Run.objects.count(), Quantity.objects.count(), JobPart.objects.count()) == (0, 0, 1)


@pytest.mark.parametrize(
    "change",
    [
        lambda: Quantity.objects.update(kwh=0),
        lambda: Quantity.objects.all().delete(),
        lambda: Run.objects.update(kind="final"),
    ],
)
def test_a_published_run_never_changes(change):
    receive()
    run("settle")
    with pytest.raises(DatabaseError, match=r"never changes|Cannot update"), transaction.atomic():
        change()


def test_each_party_sees_its_own_quantities_and_a_supplier_only_the_days_it_supplied():
    load(
        "registrations",
        supply_file("001,RESA,,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,", "002,RESA,MILL,2025-01-01,"),
    )
    receive()
    run("settle")
    assert [list(totals(by=code)) for code in ("RESA", "DU1", "MILL", "DU2")] == [
        ["RESA"],
        ["DU1"],
        ["MILL"],
        [],
    ]
    assert totals(by="RESA", participant="RESB") == {}
    assert export("meter-days", "date", by="RESB") == [(str(june(day)),) for day in range(10, 26)]
    assert len(export("readings", by="RESB", sein="M1", period=JUNE)) == 16 * 96
    assert set(export("meter-days", "sein", by="MILL")) == {("M2",)}
    assert set(export("meter-days", "sein", by="MSP")) == {("M1",)}
    assert export("registrations", "supplier", by="RESB") == [("RESB",)]
    day_of_the_rival = export("meter-days", sein="M1")[0]["id"]
    assert api("RESB").get(f"/api/v1/meter-days/{day_of_the_rival}/").status_code == 404
    assert api("RESA").get(f"/api/v1/meter-days/{day_of_the_rival}/").json()["files"] == []


def test_the_api_pages_through_five_minute_quantities_across_participants():
    load("registrations", supply_file("001,RESA,,2025-01-01,"))
    receive(day_lines("M1", june(26), [1] * 96))
    run("settle")
    page = api().get("/api/v1/gesq/", {"period": "2026-06", "page_size": 8927, "page": 2}).json()
    assert page["count"] == 2 * 8928
    assert [(row["participant"], row["interval_end"]) for row in page["results"][:2]] == [
        ("DU1", "2026-06-26 00:00"),
        ("RESA", "2026-05-26 00:05"),
    ]
