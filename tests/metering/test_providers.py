"""Replacement, checks, trouble reports, the board, ratings and remembered layouts."""

import io

import pypdf
import pytest

from core.jobs.runner import run_here
from core.market.refusals import NotFound, Refusal
from core.models import Job, Notice
from metering.models import Meter, TroubleReport
from tests.market import (
    JUNE,
    act,
    attempt,
    day_lines,
    export,
    faults,
    flat_lines,
    june,
    load,
    meter_file,
    register_small_market,
    run,
    signed_in,
    supply_file,
)
from tests.switching.steps import due, sweep, told

pytestmark = pytest.mark.usefixtures("market")
WITH_GAP = meter_file(day_lines("M1", june(9), ["", *[1] * 95]))
FILLED = meter_file(["M1,2026-06-09,00:15,1,0"])


@pytest.fixture
def market(db, clock):
    clock("2026-06-10 09:00")
    register_small_market()
    load("registrations", supply_file("001,RESA,MILL,2025-01-01,2026-06-09", "001,RESB,,2026-06-10,"))


def meter(sein="M1"):
    return Meter.objects.get(sein=sein).pk


@pytest.mark.parametrize("sein", ["M1", "M1B"])
def test_from_its_date_a_replaced_meter_is_read_at_its_new_interval_and_the_period_still_settles(sein):
    act(
        "meters/replace",
        meter(),
        by="MSP",
        date=june(15),
        serial_number="S9",
        interval_minutes=60,
        sein=sein,
        reason="Burnt out",
    )
    assert faults("meter-data", meter_file(["M1,2026-06-15,00:15,1,0"]))
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 99),
            flat_lines("M1", 96, 1, JUNE.dates[:20]),
            flat_lines(sein, 24, 2, JUNE.dates[20:]),
        ),
    )
    run("approve")
    run("settle")
    assert export("gesq-totals", "kwh", by="RESB", period=JUNE) == [(str(5 * 96 + 11 * 48),)]


def checks(day=9):
    return {
        int(number): result
        for when, number, result in export("meter-checks", "date number result", sein="M1", period=JUNE)
        if when == str(june(day))
    }


DIAGNOSTICS = (
    "sein,date,register_start,register_end,clock_offset_seconds,channels,channels_expected,"
    "device_id,status_flags,events\n"
)


def test_a_check_runs_only_when_its_input_is_supplied():
    load("meter-data", meter_file(flat_lines("M1", 96, 1, [june(9)])))
    assert checks() == {number: "passed" if number == 3 else "not checked" for number in range(1, 17)}
    load("meter-diagnostics", f"{DIAGNOSTICS}M1,2026-06-09,1000,1096.9,-60,2,2,s1,none,none", by="MSP")
    assert {number for number, result in checks().items() if result != "passed"} == {1, 16}


def test_each_check_can_fail_and_none_blocks_approval():
    load(
        "meter-data",
        meter_file(
            flat_lines("M1", 96, 1, JUNE.dates[:14]), day_lines("M1", june(9), ["1.500001", *[1] * 95])
        ),
    )
    flags = "OUTAGE CRC CLOCK_OVERFLOW RESET TIME_RESET OVERFLOW WATCHDOG PARITY"
    assert load(
        "meter-diagnostics", f"{DIAGNOSTICS}M1,2026-06-09,1000,1098,61,1,2,S2,{flags},Cover opened", by="MSP"
    ).figures == {"failed": 14}
    assert {number for number, result in checks().items() if result != "failed"} == {1, 3}
    assert checks(8)[16] == "passed"
    assert run("validate", by="MSP").figures["failed"] == 14
    assert run("approve").figures["approved"] == 15


def test_diagnostics_of_another_providers_meter_or_with_an_unknown_flag_are_refused():
    found = faults(
        "meter-diagnostics", "sein,date,status_flags\nM2,2026-06-09,\nM1,2026-06-09,SMOKE", by="MSP"
    )
    assert [fault[:2] for fault in found] == [(2, "sein"), (3, "status_flags")]


@pytest.mark.parametrize(
    ("moment", "resolution"),
    [
        ("2026-06-15 23:59", "in time"),
        ("2026-06-16 00:00", "late, before the cut-off"),
        ("2026-07-09 00:00", "late, after the cut-off"),
    ],
)
def test_a_trouble_report_has_a_deadline_a_reply_and_a_resolution(clock, moment, resolution):
    load("meter-data", WITH_GAP, by="MSP")
    assert (due("trouble.resolve"), told("MSP")) == (("MSP", "2026-06-15", "due"), ["trouble.issued"])
    act("trouble-reports/reply", TroubleReport.objects.get().pk, by="MSP", text="A modem failed")
    clock(moment)
    load("meter-data", FILLED, by="MSP")
    assert (export("trouble-reports", "resolution"), "trouble.replied" in told("CRB")) == (
        [(resolution,)],
        True,
    )


def test_a_needed_meter_that_sends_nothing_gets_a_trouble_report(clock):
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 9, [june(10), june(11)]), flat_lines("M1", 96, 1, [june(10)])),
    )
    for moment, expected in (("2026-06-13 23:59", []), ("2026-06-14 00:00", [("M1", "2026-06-11")])):
        clock(moment)
        sweep()
        assert export("trouble-reports", "sein dates") == expected


def test_in_a_dispute_the_certification_is_served_on_all_four_parties():
    load("meter-data", WITH_GAP, by="MSP")
    report = TroubleReport.objects.get().pk
    act(
        "estimates/accept",
        by="MSP",
        sein="M1",
        start="2026-06-09 00:00",
        end="2026-06-09 00:15",
        method="certified",
        values="2",
        reason="A log",
    )
    with pytest.raises(NotFound):
        act("trouble-reports/dispute", report, by="RESB", reason="Not my day")
    with pytest.raises(Refusal, match="No dispute"):
        act("trouble-reports/certify", report, by="MSP", statement="Early")
    act("trouble-reports/dispute", report, by="RESA", reason="Too high")
    act("trouble-reports/certify", report, by="MSP", statement="From the production log.")
    served = Notice.objects.filter(kind="trouble.certified")
    assert {notice.recipient.code for notice in served} == {"CRB", "MILL", "RESA", "DU1", "MSP"}
    assert "97.000000" in pypdf.PdfReader(io.BytesIO(served[0].document.pdf)).pages[0].extract_text()
    assert due("trouble.certify")[2] == "met"


def test_the_board_shows_what_blocks_settlement_and_who_owes_it():
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 9, JUNE.dates[:15]),
            flat_lines("M1", 96, 1, JUNE.dates[:12]),
            flat_lines("M2", 24, 1, [june(1)]),
        ),
    )
    run("approve", rmsp="MSP")
    load("meter-data", meter_file(["M1,2026-05-26,00:15,5,0", "M1,2026-06-07,00:15,5,0"]))
    assert export("completeness", "sein rmsp days blocking", period=JUNE)[:3] == [
        ("GRID1", "DU1", "W" * 15 + "." * 16, "15"),
        ("M1", "MSP", "W" + "A" * 11 + "GNN" + "." * 16, "3"),
        ("M2", "DU1", "......W" + "." * 24, "0"),
    ]
    assert "3 meter-days" in signed_in("MSP").get("/completeness/?period=2026-06").text


def test_the_boards_page_counts_the_rows_that_its_filters_leave(monkeypatch):
    monkeypatch.setattr("core.web.reports.PAGE_ROWS", 1)
    load("registrations", supply_file("002,RESA,,2025-01-01,"))
    # GRID1, M1 and M2 block. DU1 reads all but M1.
    for query, count in [
        ("", 4),
        ("&blocking=on", 3),
        ("&rmsp=du1", 3),
        ("&rmsp=DU1&blocking=on", 2),
        ("&search=M&blocking=on", 2),
        ("&page=9", 4),
    ]:
        assert f"1 to 1 of {count} rows" in signed_in("CRB").get(f"/completeness/?period=2026-06{query}").text


def test_a_provider_is_rated_by_month_half_year_and_year_and_its_customers_are_told(clock):
    load("participants", "code,name,roles\nGOV,Governance,GOV")
    clock("2026-06-26 09:00")
    # Sent today, only 24 and 25 June are in time. One day has a gap, which is estimated at once.
    load(
        "meter-data",
        meter_file(
            flat_lines("M1", 96, 1, [day for day in JUNE.dates if day != june(9)]),
            day_lines("M1", june(9), ["", *[1] * 95]),
        ),
        by="MSP",
    )
    run("estimate", by="MSP")
    run("rate", by="GOV")
    columns = "span days timeliness completeness resolution satisfaction overall"
    # 40% of 2/31, 40% of 30/31 and 20% of 1.
    assert export("ratings", columns, by="DU2", sort="-provider")[0] == (
        "2026-06",
        "31",
        "6.45",
        "96.77",
        "100.00",
        "",
        "61.29",
    )
    assert all({"rating.released", "rating.sheet"} <= set(told(code)) for code in ("RESA", "RESB", "MILL"))
    sheet = {
        "provider": "MSP",
        "half_year": "2026-H1",
        "accuracy": 5,
        "timeliness": 3,
        "response": 4,
        "service": 4,
    }
    act("ratings/satisfaction", by="RESA", **sheet)
    with pytest.raises(Refusal):
        act("ratings/satisfaction", by="LAST", **sheet)
    longer = [
        export("ratings", "span satisfaction overall", span=span, sort="-provider")[0]
        for span in ("half-year", "year")
    ]
    assert longer == [("2026-H1", "80.00", "65.03"), ("2026", "80.00", "65.03")]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Logger 7\nWhen,Power,Note\n", {"interval_end_column": "When", "kw_net_column": "Power"}),
        ("", {"interval_end_column": "1", "kw_net_column": "2"}),
    ],
    ids=["with a header", "with none"],
)
def test_an_unknown_layout_is_mapped_once_and_remembered_for_its_sender_but_not_its_meter(header, columns):
    refused = attempt("meter-data", f"{header}2026-06-09 00:15,8,x\n", by="MSP")
    page = signed_in("MSP").get(f"/jobs/{refused.pk}/map-columns/").text
    assert (refused.refusal_code, "(2026-06-09 00:15)" in page) == ("unknown-layout", True)
    with pytest.raises(Refusal, match="where to find the meter"):
        act("jobs/map-columns", refused.pk, by="MSP", **columns)
    run_here(Job.objects.get(pk=act("jobs/map-columns", refused.pk, by="MSP", sein="M1", **columns).id))
    later = f"{header}2026-06-09 00:30,-4,y\n"
    load("meter-data", later, by="MSP", sein="M1")
    assert export("meter-days", "kwh_del kwh_rec") == [("2", "1")]
    assert (
        attempt("meter-data", later, by="MSP").status
        == attempt("meter-data", later, by="DU1", sein="M2").status
        == "refused"
    )
