"""Account 002 draws a steady 100 kW, so June is 74,400 kWh however it is metered. 10 June is its 16th day."""

import pytest

from metering.models import Meter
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
from tests.metering.support import METERS, amended, board, marks, settled

BEFORE, AFTER, DAY = JUNE.dates[:15], JUNE.dates[16:], june(10)
WHOLE = {"RESA": 74_400}


@pytest.fixture(autouse=True)
def supplied(small_market):
    load("registrations", supply_file("002,RESA,,2026-01-01,"))
    load("meter-data", meter_file(flat_lines("GRID1", 24, 1000)))


def hours(sein, start, stop, minutes=60, kw=100):
    count = 60 // minutes
    return day_lines(sein, DAY, [kw / count] * 24 * count)[start * count : stop * count]


def swap(minutes=60, **columns):
    rows = (
        "M2,DU1,002,DU1,S2,60,,2026-06-10,",
        f"NEW,DU1,002,DU1,S9,{minutes},2026-06-10,,{columns.pop('at', '')}",
    )
    return load("meters", amended(f"{METERS},start_date,end_date,start_time", *rows, **columns))


def old(*day):
    return load("meter-data", meter_file(flat_lines("M2", 24, 100, BEFORE), *day))


def new(*day, sein="NEW", minutes=60):
    return load("meter-data", meter_file(*day, flat_lines(sein, 1440 // minutes, minutes * 100 / 60, AFTER)))


def that_day():
    return {sein: kwh for sein, day, kwh in export("meter-days", "sein date kwh_del") if day == str(DAY)}


def open_reports():
    return export("trouble-reports", "sein", status="open")


@pytest.mark.parametrize("minutes", [60, 15])
def test_each_meter_is_complete_on_its_own_side_of_a_swap(minutes):
    swap(minutes)
    new(hours("NEW", 10, 24, minutes), minutes=minutes)
    old(hours("M2", 0, 10))
    assert open_reports() == []
    assert settled(estimate=True) == WHOLE
    assert export("estimates", period=JUNE) == []
    assert that_day() == {"GRID1": "24000", "M2": "1000", "NEW": "1400"}


def test_a_gap_between_the_two_is_estimated_once():
    swap()
    old(hours("M2", 0, 8))
    new(hours("NEW", 10, 24))
    assert open_reports() == [("M2",)]
    assert settled(estimate=True) == WHOLE
    assert export("estimates", "sein", period=JUNE) == [("M2",)] * 2


def test_a_day_that_neither_meter_read_is_estimated_once():
    swap()
    old()
    new()
    assert settled(estimate=True) == WHOLE


def test_a_swap_that_is_recorded_after_the_run_takes_its_estimates_back():
    old(hours("M2", 0, 10))
    new(hours("NEW", 10, 24))
    assert settled(estimate=True) == WHOLE
    swap()
    assert marks() == ["for revision"]
    assert settled(kind="revision") == WHOLE
    assert that_day()["M2"] == "1000"


def test_an_overlap_is_counted_once_and_told_and_a_time_decides_it():
    swap()
    old(hours("M2", 0, 12))
    assert "Its 200 kWh outside that time overlap" in said(new(hours("NEW", 10, 24)))
    assert "overlap" in said(run("approve"))
    assert settled() == WHOLE
    swap(at="12:00")
    assert that_day() == {"GRID1": "24000", "M2": "1200", "NEW": "1200"}
    assert settled(kind="revision") == WHOLE


def test_zeros_from_a_meter_that_is_not_connected_are_no_overlap():
    swap()
    old(hours("M2", 0, 10), hours("M2", 10, 24, kw=0))
    assert "overlap" not in said(new(hours("NEW", 0, 10, kw=0), hours("NEW", 10, 24)))
    assert settled() == WHOLE


def test_two_meters_may_each_read_a_part_of_one_interval():
    answers = {"date": DAY, "time": "10:15", "serial_number": "S9", "interval_minutes": 60, "sein": "NEW"}
    act("meters/replace", Meter.objects.get(sein="M2").pk, by="DU1", **answers, reason="Burnt out")
    old(hours("M2", 0, 10), hours("M2", 10, 11, kw=25))
    assert "counted for both" in said(new(hours("NEW", 10, 11, kw=75), hours("NEW", 11, 24)))
    assert settled() == WHOLE


def test_nothing_is_estimated_before_the_first_value_of_a_meter_with_no_first_day():
    load("meters", amended(METERS, "NEW,DU1,002,DU1,S9,60"))
    new()
    assert "no start_date says that it was in service" in said(run("estimate"))
    assert export("estimates", period=JUNE) == []
    load("meters", amended(METERS, "NEW,DU1,002,DU1,S9,60", start_date=DAY))
    run("estimate")
    assert board("NEW") == "." * 15 + "W" * 16


def change_interval(minutes, **columns):
    return load("meters", amended(METERS, f"M2,DU1,002,DU1,S2,{minutes}", change_date=DAY, **columns))


@pytest.mark.parametrize("at", ["", "10:00"])
@pytest.mark.parametrize("is_sent_first", [True, False])
def test_each_interval_length_counts_on_its_own_side_of_a_change(is_sent_first, at):
    if is_sent_first:
        old(hours("M2", 0, 10))
    change_interval(15, change_time=at)
    if not is_sent_first:
        old(hours("M2", 0, 10))
    new(hours("M2", 10, 24, 15), sein="M2", minutes=15)
    assert (that_day()["M2"], open_reports()) == ("2400", [])
    assert settled(estimate=True) == WHOLE
    load("meter-data", meter_file(["M2,2026-06-10,09:00,140,0", "M2,2026-06-10,14:00,26,0"]))
    assert that_day()["M2"] == "2441"


@pytest.mark.parametrize(("stamps", "first"), [("end", 1), ("start", 0)])
def test_a_change_to_a_coarser_interval_is_read_also_from_power(stamps, first):
    load("meters", amended(METERS, "M1,DU1,001,MSP,S1,60", change_date=DAY))
    minutes = [*((at + first) * 15 for at in range(40)), *((at + first) * 60 for at in range(10, 24))]
    lines = [f"M1,{DAY},{at // 60:02}:{at % 60:02},100" for at in minutes]
    load("meter-data", "\n".join(["SEIL,BDATE,TIME,P", *lines]), column="kw_del=P", stamps=stamps)
    assert export("meter-days", "kwh_del intervals_missing", sein="M1") == [("2400", "0")]


def test_the_moment_of_a_change_can_be_corrected_and_an_old_register_does_not_undo_it():
    change_interval(15, change_time="09:00")
    load("meter-data", meter_file(hours("M2", 0, 10), hours("M2", 10, 24, 15)))
    assert open_reports() == [("M2",)]
    meter = Meter.objects.get(sein="M2").pk
    act("meters/correct-change", meter, by="DU1", date=DAY, time="10:00", correction_reason="Misread")
    assert (that_day()["M2"], open_reports()) == ("2400", [])
    assert "stays as it is" in said(load("meters", amended(METERS, "M2,DU1,002,DU1,S2,60")))
    assert Meter.objects.get(sein="M2").interval_minutes == 15
