"""Reading the reserve files."""

from datetime import date

import pytest

from compliance.flagging import telemetry
from compliance.models import Resource, TelemetryDay
from compliance.rules.grid import moment_of
from core.models import Organisation
from tests import market
from tests.compliance.support import certify, listed, send, text

pytestmark = pytest.mark.usefixtures("reserve_market")


def stored():
    days = telemetry.day_by_day(Resource.objects.get(name="G1"), date.min, date.max)
    return [
        (f"{moment_of(time):%m-%d %H:%M:%S.%f}", mw / 10**6)
        for day in days
        for time, mw in zip(day.time, day.mw, strict=True)
    ]


def day(columns):
    rows = listed(
        "reserve-intervals", f"interval_end product {columns}", period=None, resource="G1", date="2023-10-11"
    )
    return [row for row in rows if any(row[2:])]


def test_published_files_load_as_they_are():
    market.load(
        "reserve-capacity",
        "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY,\r\n20231001,NEWCO,G1,FR,32,\r\nEOF",
        by="MO",
    )
    assert Organisation.objects.get(code="NEWCO").roles == ["ASP"]
    assert listed("reserve-capacity", "resource provider product mw", period=None, on="2023-10-20") == [
        ("G1", "NEWCO", "FR", "32")
    ]
    market.load(
        "reserve-schedules",
        "RUN_TIME,MKT_TYPE,TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,RESOURCE_TYPE,COMMODITY_TYPE,SCHED_MW,PRICE,\n"
        "10/11/2023 11:55:00 PM,RTD,10/12/2023,CLUZ,G1,G,Fr,30,2250.5,\n"
        "10/11/2023,RTD,10/11/2023 12:05:00 AM,CLUZ,STRANGER,G,En,-4,3000,\nEOF",
        by="MO",
    )
    assert day("scheduled_mw price") == [("2023-10-12 00:00", "FR", "30", "2250.5")]
    report = (
        "Luzon System Operations\nDispatch Instruction Report\n11Oct2023-11Oct2023\n"
        "UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY,REMARKS\n"
        'STRANGER,"RAISE",10/11/2023 3:24:00 PM,0,9,RTD,"First, this"\n'
        'STRANGER,"CHARGE",10/11/2023 3:24:00 PM,9,-10,RTD,\nEOF'
    )
    for _ in range(2):
        market.load("dispatch-instructions", report, by="SO")
    assert listed("dispatch-instructions", "time mw_to") == [
        ("2023-10-11 15:24", "9"),
        ("2023-10-11 15:24", "-10"),
    ]


def test_the_latest_runs_end_of_an_outage_stands_in_whatever_order_the_files_come():
    send("outages", "G1,2023-09-01 08:01,2023-10-12 10:00,yes,2023-10-12 08:10")
    send("outages", "G1,2023-09-01 08:01,2023-10-12 17:00,,2023-10-12 08:05", "G1,2023-08-01,2023-09-26")
    assert listed("outages", "from to forced") == [("2023-09-01 08:01", "2023-10-12 10:00", "yes")]


def test_the_latest_runs_schedule_stands_and_projections_are_passed_over():
    certify("FR")
    row = "G1,Fr,2023-10-11 10:05,{},100,CLUZ,2023-10-11 {},{}".format
    job = send("reserve-schedules", row(2, "10:00", "RTD"), row(1, "09:55", "RTD"), row(3, "10:01", "HAP"))
    send("reserve-schedules", row(4, "09:50", "RTD"))
    send("reserve-schedules", row(5, "10:02", "DAP"))
    assert day("scheduled_mw") == [("2023-10-11 10:05", "FR", "2")]
    assert "1 row of a market other than RTD" in market.said(job)


def test_a_later_file_replaces_a_derating_and_zero_cancels_it():
    span = "G1,2023-10-11 10:00,2023-10-11 11:00"
    for lines, expected in (([30, 20], {"30", "20"}), ([30, 20], {"30", "20"}), ([25], {"25"}), ([0], set())):
        send("deratings", *(f"{span},{mw}" for mw in lines))
        assert sorted(listed("reserve-deratings", "mw", period=None)) == sorted((mw,) for mw in expected)


@pytest.mark.parametrize(
    "written",
    [
        "2023-10-13 10:00:01.25",
        "2023-10-13T02:00:01.250Z",
        "13/10/2023 10:00:01.25",
        "10/13/2023 10:00:01.250000000 AM",
    ],
)
def test_a_samples_time_keeps_its_fraction_however_it_is_written(written):
    send("telemetry", f"g1,{written},60,1,,1")
    assert stored() == [("10-13 10:00:01.250000", 1)]


def test_dates_take_their_order_from_anywhere_in_the_file_or_are_refused():
    lines = ["G1,03/10/2023 10:00:00,60,1,,1", "G1,04/10/2023 10:00:00,60,2,,1"]
    ((line, column, message),) = market.faults("telemetry", text("telemetry", lines), by="SO")
    assert (line, column, "--dates" in message) == (2, "time", True)
    send("telemetry", *lines, "G1,13/10/2023 10:00:00,60,3,,1")
    assert [time[:5] for time, _ in stored()] == ["10-03", "10-04", "10-13"]


def test_a_later_file_replaces_the_samples_that_it_has_or_whole_days_if_asked():
    row = "G1,2023-10-11 10:00:0{},60,{},,1".format
    send("telemetry", row(2, 2), row(1, 1), row(1, 1))
    send("telemetry", row(2, 5), row(3, 3))
    assert [mw for _, mw in stored()] == [1, 5, 3]
    send("telemetry", row(4, 4), replace_days=True)
    assert [mw for _, mw in stored()] == [4]


def test_rows_of_many_resources_and_days_are_regrouped_whatever_their_order():
    lines = [
        f"G{unit},2023-10-{date} 23:59:5{second},60,{unit * 100 + date}.{second},,1"
        for second in (2, 1)
        for date in (12, 11)
        for unit in range(20)
    ]
    send("telemetry", *lines)
    assert TelemetryDay.objects.count() == 40
    assert [mw for _, mw in stored()] == [111.1, 111.2, 112.1, 112.2]


@pytest.mark.parametrize(
    ("kind", "line", "column", "cause"),
    [
        ("telemetry", "G1,2023-10-11 10:00:01,sixty,1,,1", "frequency_hz", "is not a number"),
        ("telemetry", "G1,2023-10-11 10:00:01,60,,,1", "mw", "must not be blank"),
        ("telemetry", "G1,2023-10-11 10:00:01,60,1,,2", "online", "neither yes nor no"),
        ("telemetry", "G1,,60,1,,1", "time", "must not be blank"),
        ("telemetry", ",2023-10-11 10:00:01,60,1,,1", "resource", "must not be blank"),
        ("telemetry", "G1,1023-10-11 10:00:01,60,1,,1", "time", "between 1990 and 2099"),
        ("telemetry", "G1,2023-10-11 10:00:00,60,2,,1", "time", "Line 2 has the same resource and time"),
        ("reserve-offers", "G1,XX,2023-10-11 10:10,1", "reserve_type", "is not one of"),
        ("reserve-offers", "G1,FR,2023-10-11 10:11,1", "interval_end", "not the end of a five-minute"),
        ("reserve-offers", "G1,FR,2023-10-11 10:10,-1", "mw", "is below 0"),
        ("reserve-offers", "G1,CR,2023-10-11 10:05,2", "interval_end", "with other values"),
        ("deratings", "G1,2023-10-11 11:00,2023-10-11 10:00,5", "to", "must end after"),
        ("unit-settings", "G1,2023-10-12,GCM,0.2,0,1", "droop_pct", "above zero"),
    ],
)
def test_a_fault_is_told_with_its_place_and_nothing_is_stored(kind, line, column, cause):
    sound = {
        "telemetry": "G1,2023-10-11 10:00:00,60,1,,1",
        "reserve-offers": "G1,FR,2023-10-11 10:05,1",
        "deratings": "G1,2023-10-11 10:00,2023-10-11 11:00,5",
        "unit-settings": "G1,2023-10-11,GCM,0.2,5,1",
    }
    (fault,) = market.faults(kind, text(kind, [sound[kind], line]), by="MO")
    assert fault[:2] == (3, column)
    assert cause in fault[2]
    assert not Resource.objects.exists()
