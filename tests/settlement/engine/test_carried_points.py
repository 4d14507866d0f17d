"""A later run computes only the grid points whose basis changed. June 2026 has 744 hours."""

import itertools

import pytest
from django.db import transaction

from core.storage.packing import pack
from settlement.engine import basis, carried_points
from settlement.models import FacilityQuantity, Quantity, Run
from settlement.operations import verification
from tests.market import (
    CUSTOMER_HEADER,
    JUNE,
    api,
    customer_line,
    export,
    flat_lines,
    load,
    meter_file,
    run,
    said,
    supply_file,
)
from tests.settlement.support import behind_the_triggers

pytestmark = pytest.mark.usefixtures("small_market", "two_points_settled")


def grid_point(sein, region="LUZON", embedded="no"):
    header = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes,correction_reason"
    load("grid-points", f"{header}\n{sein},DU1,{region},N1,{embedded},DU1,60,Mistyped")


@pytest.fixture
def two_points_settled(small_market):
    """Account 002 is at GRID1. Account 004, which lacks its last day, is at GRID2, which once injects."""
    grid_point("GRID2")
    load("customers", f"{CUSTOMER_HEADER}\n{customer_line('004', 'GRID2')}")
    load("meters", "sein,du,account_number,rmsp,serial_number,interval_minutes\nM4,DU1,004,DU1,S4,60")
    load("registrations", supply_file("002,RESA,,2025-01-01,", "004,RESA,,2025-01-01,"))
    readings = [flat_lines(sein, 24, kwh) for sein, kwh in (("GRID1", 120), ("GRID2", 60), ("M2", 24))]
    load("meter-data", meter_file(*readings, flat_lines("M4", 24, 6, JUNE.dates[:-1])))
    load("meter-data", meter_file(["GRID2,2026-06-03,13:00,0,12"]))
    settle()


def settle():
    run("approve")
    run("settle", allow_incomplete=True)
    return Run.objects.latest("number")


def correct(kwh=30):
    load("meter-data", meter_file([f"M2,2026-06-01,01:00,{kwh},0"]))


def switch():
    load("registrations", supply_file("002,RESA,,2025-01-01,2026-06-09", "002,RESB,,2026-06-10,"))


def lose_a_supplier():
    load("registrations", supply_file("002,RESA,,2025-01-01,2026-05-25", "002,RESB,,2026-05-26,"))


def supply_a_meter_that_the_run_did_not_need():
    load("meter-data", meter_file(flat_lines("M3", 48, 3, JUNE.dates[-2:])))
    load("registrations", supply_file("003,RESB,,2026-06-24,"))


def figures(of):
    """All that is stored of a run, but for ids."""
    left_out = {"id", "run_id", "carried_from_id", "fingerprint"}
    tables = (of.points, of.quantities, of.totals, of.statements, FacilityQuantity.objects.filter(run=of))
    return [
        sorted(
            str([bytes(v) if isinstance(v, memoryview) else v for k, v in row.items() if k not in left_out])
            for row in table.values()
        )
        for table in tables
    ]


def carried(into):
    return {point.grid_point.sein for point in into.points.exclude(carried_from=None)}


@pytest.mark.parametrize(
    ("change", "unchanged"),
    [
        (correct, {"GRID2"}),
        (switch, {"GRID2"}),
        (lose_a_supplier, {"GRID2"}),
        (supply_a_meter_that_the_run_did_not_need, {"GRID2"}),
        (lambda: load("meter-data", meter_file(flat_lines("M4", 24, 6, JUNE.dates[-1:]))), {"GRID1"}),
        (lambda: grid_point("GRID2", embedded="yes"), {"GRID1"}),
        (lambda: grid_point("GRID2", region="VISAYAS"), {"GRID1"}),
        (lambda: grid_point("GRID3"), {"GRID1", "GRID2"}),
    ],
)
def test_a_run_that_carries_points_over_stores_what_a_full_computation_does(change, unchanged, monkeypatch):
    change()
    partial = settle()
    monkeypatch.setattr(carried_points, "METHOD", 0)
    monkeypatch.setattr(basis, "usable_now", basis.usable)
    full = settle()
    assert (carried(partial), carried(full)) == (unchanged, set())
    assert figures(partial) == figures(full)
    run("verify")


def test_a_point_that_is_carried_twice_opens_as_any_other_and_is_computed_once_to_verify(monkeypatch):
    for kwh in (30, 36):
        correct(kwh)
        settle()
    at_grid2 = {"period": JUNE, "participant": "RESA", "grid_sein": "GRID2"}
    [(quantity, kwh, number)] = export("gesq-totals", "id kwh run", **at_grid2)
    assert (kwh, number) == (str(720 * 6), "3")
    assert export("gesq", "kwh incomplete", **at_grid2)[8639:8641] == [("0.5", "no"), ("0", "yes")]
    lines = api("RESA").get("/api/v1/gesq/", at_grid2 | {"format": "csv"}).getvalue().decode().splitlines()
    assert lines[8640:8642] == ["RESA,GRID2,2026-06-25 00:00,0.5,no", "RESA,GRID2,2026-06-25 00:05,0,yes"]
    assert export("gesq-basis", "sein kwh", quantity=quantity, date="2026-06-03") == [("M4", "144")]
    assert api("RESA").get(f"/api/v1/gesq-totals/{quantity}/").status_code == 200
    assert export("gesq-changes", "grid_sein kwh_change", period=JUNE) == [("GRID1", "-6"), ("GRID1", "6")]

    compute, calls = verification.compute, itertools.count()
    monkeypatch.setattr(verification, "compute", lambda point: (next(calls), compute(point))[1])
    assert (run("verify").figures["grid_points"], next(calls)) == (6, 4)


def test_a_run_of_the_first_release_verifies_and_is_not_carried():
    behind_the_triggers("UPDATE settlement_runpoint SET fingerprint = '', region = ''")
    assert carried(settle()) == set()
    run("verify")


def test_a_run_that_lacks_a_carried_points_quantities_is_not_published(monkeypatch):
    monkeypatch.setattr(carried_points, "carry_results", lambda *_: None)
    assert "out of balance" in run("settle", allow_incomplete=True, expect="refused").summary
    assert Quantity.objects.count() == 4


def test_verify_finds_any_tampering_with_a_carried_point():
    correct()
    later = settle()
    there = f"run_id = {later.pk} AND grid_point_id = {later.points.exclude(carried_from=None).get().grid_point_id}"
    other = "(SELECT min(id) FROM settlement_quantity)"
    zeros = f"'\\x{pack([0] * 8928).hex()}'"
    for table, change, found in [
        ("quantity", "kwh = kwh + 1", "Run 2, GRID2: The total of RESA is not the sum"),
        ("quantity", f"intervals = {zeros}", "Run 2, GRID2: RESA differs in 8,640 intervals"),
        ("quantity", f"carried_from_id = {other}", "Run 2, GRID2: RESA differs"),
        ("quantity", "incomplete_dates = '{}'", "Run 2, GRID2: The flags of RESA differ"),
        ("facilityquantity", "kwh = 0", "Run 2, GRID2: The quantities by facility differ"),
        ("runpoint", "has_embedded_generation = true", "Run 2, GRID2: DU1 differs in 12 intervals"),
        ("runpoint", f"counted_flow = {zeros}", "Run 2, GRID2: The grid meter's counted flow differs"),
        ("runpoint", "injection_kwh = 0", "Run 2, GRID2: The injection that did not count differs"),
        ("runpoint", "region = 'VISAYAS'", "Run 2: Its totals by region differ"),
    ]:
        with transaction.atomic():
            behind_the_triggers(f"UPDATE settlement_{table} SET {change} WHERE {there}", None)
            assert found in said(run("verify", expect="refused"))
            transaction.set_rollback(True)
    for statement, found in [
        ("DELETE FROM settlement_change", "The changes since the run before differ"),
        ("UPDATE settlement_cause SET kwh_change = 1", "The causes since the run before differ"),
        ("UPDATE settlement_statement SET kwh = 1", "Its statement's total differs"),
        ("DELETE FROM settlement_statement", "It lacks 2 statements"),
        (f"DELETE FROM settlement_runpoint WHERE {there}", "a grid point that it did not record"),
    ]:
        with transaction.atomic():
            behind_the_triggers(statement)
            assert found in said(run("verify", expect="refused"))
            transaction.set_rollback(True)
