import pytest

from core.market.refusals import Refusal
from tests.market import JUNE, act, export, flat_lines, load, meter_file, run, supply_of
from tests.switching.steps import approved, due, facility, status, supplier_on, sweep

pytestmark = pytest.mark.usefixtures("market")

MOVE = {"date": "2026-06-20", "service_address": "New Road", "grid_sein": "GRID2"}
NEW_METER = {"sein": "M1B", "serial_number": "S", "interval_minutes": 60}


@pytest.fixture
def second_point():
    load(
        "grid-points",
        "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID2,DU1,LUZON,N2,no,DU1,60",
    )


def test_a_relocation_moves_the_grid_point_and_the_meter_from_its_date(second_point):
    pk = act("customers/relocate", facility(), by="MILL", **MOVE).id
    act("relocations/answer", pk, by="RESB", agrees="yes")
    act("relocations/complete", pk, **NEW_METER)
    there, here = JUNE.dates[:25], JUNE.dates[25:]
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 100),
            flat_lines("GRID2", 24, 100),
            flat_lines("M1", 96, 1, there),
            flat_lines("M1B", 24, 2, here),
        ),
    )
    run("approve")
    run("settle")
    assert export("gesq-totals", "grid_sein kwh", by="RESB", period=JUNE) == [
        ("GRID1", str(25 * 96)),
        ("GRID2", str(6 * 48)),
    ]


def test_if_the_supplier_will_not_continue_the_customer_switches_first(second_point, clock):
    pk = act("customers/relocate", facility(), by="DU1", **MOVE).id
    act("relocations/answer", pk, by="RESB", agrees="no")
    with pytest.raises(Refusal, match="must switch first"):
        act("relocations/complete", pk, **NEW_METER)
    approved(effective_date="2026-06-20")
    with pytest.raises(Refusal, match="has not agreed"):
        act("relocations/complete", pk, **NEW_METER)
    assert due("relocation.answer")[::2] == ("RESA", "due")
    act("relocations/answer", pk, by="RESA", agrees="yes")
    act("relocations/complete", pk, **NEW_METER)
    clock("2026-06-20 09:00")
    sweep()
    assert export("customers", "grid_sein service_address", search="M1B") == [("GRID2", "New Road")]


def test_with_a_new_certificate_the_old_registration_ceases():
    pending = approved()
    act(
        "relocations/complete",
        act(
            "customers/relocate",
            facility(),
            by="MILL",
            date="2026-06-20",
            service_address="x",
            has_new_certificate=True,
        ).id,
    )
    assert (
        supplier_on("2026-06-19"),
        supplier_on("2026-06-20"),
        supplier_on("2026-07-20"),
        status(pending),
    ) == ("RESB", "", "", "cancelled")


def test_a_recorded_move_is_postponed_and_then_struck_out(second_point):
    pk = act("customers/relocate", facility(), by="MILL", **MOVE).id
    act("relocations/answer", pk, by="RESB", agrees="yes")
    act("relocations/complete", pk, **NEW_METER)
    act("relocations/correct-date", pk, date="2026-06-23", correction_reason="The site was not ready")
    there, here = JUNE.dates[:28], JUNE.dates[28:]
    grids = flat_lines("GRID1", 24, 100), flat_lines("GRID2", 24, 100)
    load("meter-data", meter_file(*grids, flat_lines("M1", 96, 1, there), flat_lines("M1B", 24, 2, here)))
    run("approve")
    run("settle")
    totals = export("gesq-totals", "grid_sein kwh", by="RESB", period=JUNE)
    assert totals == [("GRID1", str(28 * 96)), ("GRID2", str(3 * 48))]

    act("relocations/strike-out", pk, correction_reason="Called off")
    load("meter-data", meter_file(flat_lines("M1", 96, 1, here)))
    run("approve")
    run("settle", kind="revision")
    assert export("gesq-totals", "grid_sein kwh", by="RESB", period=JUNE) == [("GRID1", str(31 * 96))]
    assert export("customers", "service_address meter_number", search="001") == [("2 Road", "S1")]


def test_a_registration_that_ceased_with_a_move_follows_its_corrections():
    move = {"date": "2026-06-20", "service_address": "x", "has_new_certificate": True}
    pending, pk = approved(), act("customers/relocate", facility(), by="MILL", **move).id
    act("relocations/complete", pk)
    act("relocations/correct-date", pk, date="2026-08-01", correction_reason="Postponed")
    assert supply_of() == ["RESB,,2025-01-01,2026-07-19", "RESA,,2026-07-20,2026-07-31"]
    act("relocations/strike-out", pk, correction_reason="Called off")
    assert (status(pending), supply_of()[1]) == ("approved", "RESA,,2026-07-20,")
    assert export("customers", "ceased_on", search="001") == [("",)]
