import io
from decimal import Decimal

import openpyxl
import pypdf
import pytest
from django.db import connection

from core.storage.packing import pack
from metering.models import FlowQuery
from settlement.models import Statement
from tests.market import (
    JUNE,
    act,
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
from tests.switching.steps import due, sweep, told

pytestmark = pytest.mark.usefixtures("small_market")
POINT = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,LUZON,N1,{},DU1,60"


@pytest.fixture
def settled():
    load("registrations", supply_file("001,RESA,,2025-01-01,", "002,RESA,,2025-01-01,"))
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 120), flat_lines("M1", 96, 10), flat_lines("M2", 24, 24)),
        name="june.csv",
    )
    load("meter-data", meter_file(["GRID1,2026-06-03,13:00,0,60"]))
    run("approve")
    run("settle")


def test_a_change_is_explained_by_readings_switches_and_parameters_that_add_up_to_it(settled):
    load("meter-data", meter_file(["M1,2026-06-01,00:15,15,0", "GRID1,2026-06-02,01:00,127,0"]))
    load("registrations", supply_file("002,RESA,,2025-01-01,2026-06-23", "002,RESB,,2026-06-24,"))
    load("grid-points", POINT.format("yes"))
    run("approve")
    run("settle")
    assert export("gesq-causes", "participant cause sein days kwh_change", period=JUNE) == [
        ("DU1", "reading", "GRID1", "2026-06-02", "7"),
        ("DU1", "parameter", "GRID1", "2026-06-03", "-60"),
        ("DU1", "reading", "M1", "2026-06-01", "-5"),
        ("RESA", "reading", "M1", "2026-06-01", "5"),
        ("RESA", "switch", "M2", "2026-06-24 to 2026-06-25", "-1152"),
        ("RESB", "switch", "M2", "2026-06-24 to 2026-06-25", "1152"),
    ]
    assert export("gesq-changes", "kwh_change why", period=JUNE) == [
        ("-58", "parameter, reading"),
        ("-1147", "reading, switch"),
        ("1152", "switch"),
    ]
    assert export("gesq-causes", "participant", by="RESB", period=JUNE) == [("RESB",)]

    statement = Statement.objects.get(run__number=2, participant__code="RESA").pk
    text = (
        pypdf.PdfReader(io.BytesIO(api("RESA").get(f"/api/v1/statements/{statement}/pdf/").getvalue()))
        .pages[0]
        .extract_text()
    )
    assert ("46,469.000000 kWh" in text, "-1,152.000000" in text, "RESB" in text) == (True, True, False)
    workbook = openpyxl.load_workbook(
        io.BytesIO(api("RESA").get(f"/api/v1/statements/{statement}/xlsx/").getvalue()), read_only=True
    )
    assert sum(Decimal(str(row[3])) for row in list(workbook["intervals"].values)[1:]) == 46469


@pytest.mark.parametrize("code", ["RESA", "DU1"])
def test_any_figure_opens_down_to_meter_days_that_add_up_to_it(settled, code):
    [(quantity, total)] = export("gesq-totals", "id kwh", by=code, period=JUNE)
    intervals = dict(export("gesq", "interval_end kwh", by=code, period=JUNE))

    def parts(**narrowed):
        return sum(
            Decimal(kwh) for (kwh,) in export("gesq-basis", "kwh", by=code, quantity=quantity, **narrowed)
        )

    assert parts() == Decimal(total)
    assert parts(date="2026-06-03") == sum(
        Decimal(kwh) for end, kwh in intervals.items() if "2026-06-03 00:00" < end <= "2026-06-04 00:00"
    )
    for end in ("2026-06-03 12:05", "2026-06-03 12:10", "2026-06-26 00:00"):
        assert parts(interval_end=end) == Decimal(intervals[end])
    assert ("M1", "1", "june.csv") in export(
        "gesq-basis", "sein version source", by=code, quantity=quantity, date="2026-06-03"
    )
    assert api("RESB").get(f"/api/v1/gesq-basis/?quantity={quantity}").status_code == 404


def test_a_customer_that_is_no_member_sees_its_own_quantity(settled):
    load(
        "customers",
        "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,meter_specification,grid_sein,validated_on,customer\nDU1,002,,,,,,,,,,MILL",
    )
    assert export("facility-quantities", "account_number days kwh", by="MILL", period=JUNE) == [
        ("002", "31", str(744 * 24))
    ]


def behind_the_triggers(statement, values=()):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
        cursor.execute(statement, values)
        cursor.execute("SET LOCAL session_replication_role = origin")


def test_verify_holds_after_later_changes(settled):
    load("meter-data", meter_file(["M1,2026-06-01,00:15,15,0"]))
    load("grid-points", POINT.format("yes"))
    run("approve")
    run("settle")
    assert run("verify").figures == {"runs": 2, "grid_points": 2, "files": 3}


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (lambda: behind_the_triggers("UPDATE settlement_quantity SET kwh = kwh + 1"), "is not the sum"),
        (
            lambda: behind_the_triggers(
                "UPDATE metering_meterday SET delivered = %s WHERE date = '2026-06-01' AND interval_minutes = 15",
                [pack([0] * 96)],
            ),
            "RESA differs in 288",
        ),
        (lambda: behind_the_triggers("UPDATE settlement_facilityquantity SET kwh = 0"), "by facility differ"),
        (
            lambda: behind_the_triggers(
                "UPDATE core_upload SET sha256 = repeat('0', 64) WHERE name = 'june.csv'"
            ),
            "june.csv: The source file is lost or altered",
        ),
    ],
)
def test_verify_fails_on_any_difference(settled, damage, found):
    damage()
    assert found in said(run("verify", expect="refused"))


def test_injection_with_no_embedded_generation_is_raised_once_with_the_provider(settled):
    run("settle")
    assert export("flow-queries", "sein intervals kwh status", by="DU1") == [("GRID1", "12", "60", "open")]
    act(
        "flow-queries/answer",
        FlowQuery.objects.get().pk,
        by="DU1",
        text="A reversed transformer; it counts as zero.",
    )
    assert (due("flow.answer")[2], "flow.answered" in told("CRB")) == ("met", True)


def test_a_shared_generating_meter_is_split_by_each_units_output():
    load("participants", "code,name,roles\nGENA,A,GEN\nGENB,B,GEN")
    load(
        "generating-units",
        "unit,generator,sein,rmsp,interval_minutes\nU1,GENA,PLANT,DU1,60\nU2,GENB,PLANT,DU1,60",
    )
    outputs = [
        f"{unit},2026-06-01 {time},{mw}"
        for time, both in (("00:05", (2, 1)), ("00:10", (0, 0)), ("00:15", (5, -1)))
        for unit, mw in zip(("U1", "U2"), both, strict=True)
    ]
    load("unit-outputs", "\n".join(["unit,interval_end,mw", *outputs]))
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1), flat_lines("PLANT", 24, 0)))
    load("meter-data", meter_file(["PLANT,2026-06-01,01:00,0,120", "PLANT,2026-06-02,01:00,6,0"]))
    run("approve")
    run("settle")
    shares = [
        [
            kwh
            for end, kwh in export("unit-gesq", "interval_end kwh", by=code, period=JUNE)
            if "2026-06-01 00:00" < end <= "2026-06-01 00:15"
        ]
        for code in ("GENA", "GENB")
    ]
    assert shares == [["-6.666667", "-5", "-10"], ["-3.333333", "-5", "0"]]
    assert sum(Decimal(kwh) for (kwh,) in export("unit-quantities", "kwh", period=JUNE)) == -114
    assert export("unit-quantities", "incomplete_intervals", by="GENB", period=JUNE) == [("21",)]
    assert export("flow-queries", "sein kwh", by="GENB") == [("PLANT", "6")]
    run("verify")


def test_the_spot_position_is_what_confirmed_contracts_leave_at_published_prices(settled):
    load("participants", "code,name,roles\nGEN,Generator,GEN")
    load("securities", "participant,reference,date,php\nRESA,Bond,2026-01-01,1000")
    load(
        "contract-quantities",
        "Interval,5mins\nSelling MTN,Billing ID,Reference MTN,Date,BCQ\nG,RESA,N1,2026-06-01 00:15,0.002",
        by="GEN",
    )
    columns = "bcq_kwh spot_kwh indicative_php intervals_unpriced security_php"
    assert export("spot-positions", columns, by="RESA", period=JUNE) == [
        ("0", "47616", "", "8928", "1000.00")
    ]
    act("contracts/confirm", by="RESA", period=JUNE)
    load(
        "energy-prices",
        "TIME_INTERVAL,REGION_NAME,LWAP\n2026-06-01 00:15,CLUZ,3000\n2026-06-01 "
        "00:15,SYSTEM,9999\n2026-06-01 00:30,SYSTEM,6000",
    )
    # 3.333333 kWh at PHP 3, and 5.333333 at PHP 6.
    assert export("spot-positions", columns, by="RESA", period=JUNE) == [
        ("2", "47614", "42.00", "8926", "1000.00")
    ]


def test_the_runs_are_due_on_the_timetable_and_each_participant_gets_its_statement(clock):
    clock("2026-06-26 09:00")
    sweep()
    assert (due("settlement.preliminary.2026-06"), due("settlement.final.2026-06")) == (
        ("CRB", "2026-07-02", "due"),
        ("CRB", "2026-07-13", "due"),
    )
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1)))
    run("approve")
    run("settle")
    assert (due("settlement.preliminary.2026-06")[2], due("settlement.final.2026-06")[2], told("DU1")[0]) == (
        "met",
        "due",
        "settlement.published",
    )


def test_no_gap_blocks_a_final_run_for_good(clock):
    clock("2026-06-26 09:00")
    lines = [
        line
        for day in JUNE.dates
        for line in day_lines("GRID1", day, ["" if day in (june(1), june(2)) else 1, *[1] * 23])
    ]
    load("meter-data", meter_file(lines))
    clock("2026-07-10 09:00")
    act(
        "estimates/accept",
        by="DU1",
        sein="GRID1",
        start="2026-06-01 00:00",
        end="2026-06-01 01:00",
        method="certified",
        values="5",
        reason="A log",
    )
    load("meter-data", meter_file(["GRID1,2026-06-02,01:00,7,0"]))
    run("approve")
    assert list(map(str, run("settle", kind="final", expect="refused").findings.all())) == [
        "GRID1: Not approved on 2026-06-02."
    ]
    load("meter-data", meter_file(["GRID1,2026-06-02,01:00,100,0", "GRID1,2026-06-03,01:00,100,0"]))
    run("approve")
    run("settle", kind="final", allow_late=True)
    assert export("gesq-totals", "kwh", period=JUNE) == [(str(742 + 5 + 7),)]
