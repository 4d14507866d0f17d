"""June 2026 has 31 days, 744 hours and 8,928 dispatch intervals."""

import pytest

from core.models import JobPart
from metering.models import FlowQuery
from settlement.engine import result as computing
from settlement.models import Quantity, Run
from tests.market import (
    JUNE,
    act,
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
from tests.settlement.support import receive, totals
from tests.switching.steps import due, told

pytestmark = pytest.mark.usefixtures("small_market")


def test_injection_with_no_embedded_generation_is_raised_once_with_the_provider(june_settled):
    run("settle")
    assert export("flow-queries", "sein intervals kwh status", by="DU1") == [("GRID1", "12", "60", "open")]
    act(
        "flow-queries/answer",
        FlowQuery.objects.get().pk,
        by="DU1",
        text="A reversed transformer; it counts as zero.",
    )
    assert (due("flow.answer")[2], "flow.answered" in told("CRB")) == ("met", True)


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
