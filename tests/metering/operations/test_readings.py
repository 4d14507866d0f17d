import pytest

from metering.intake.options import reads_alike
from tests.market import attempt, faults, flat_lines, june, load, meter_file, said
from tests.metering.support import WHOLE_DAY, stored_days


def test_the_same_bytes_in_another_unit_are_new_data():
    assert reads_alike({}, {"unit": "kWh", "multiplier": "1"})
    for option in ({"unit": "MWh"}, {"multiplier": "2"}, {"numbered": "hours"}, {"day_rows": True}):
        assert not reads_alike({}, option)


@pytest.mark.usefixtures("small_market")
def test_after_a_refusal_the_sender_may_submit_only_the_meters_with_no_fault():
    text = meter_file(WHOLE_DAY, flat_lines("M3", 48, 1, [june(1)]), ["M3,2026-06-02,00:30,-1,0"])
    assert attempt("meter-data", text).offers[0]["arguments"] == {"only_clean_meters": True}
    assert "line 74" in said(load("meter-data", text, only_clean_meters=True))
    assert stored_days("sein") == [("M2",)]


@pytest.mark.usefixtures("small_market")
def test_a_provider_cannot_send_another_providers_meter():
    assert "not this meter's provider" in faults("meter-data", meter_file(WHOLE_DAY), by="MSP")[0][2]


@pytest.mark.usefixtures("small_market")
def test_the_same_bytes_again_undo_a_correction_only_when_the_sender_says_so():
    load("meter-data", meter_file(WHOLE_DAY))
    load("meter-data", meter_file(["M2,2026-06-01,01:00,50,0"]))
    again = load("meter-data", meter_file(WHOLE_DAY), by="DU1")
    assert "nothing has changed" not in again.summary
    assert "changed 1 meter-day of this file" in said(again)
    assert stored_days("kwh_del version") == [("349", "2")]
    load("meter-data", meter_file(WHOLE_DAY), by="DU1", **again.offers[0]["arguments"])
    assert stored_days("kwh_del version") == [("300", "3")]
    assert "nothing has changed" in load("meter-data", meter_file(WHOLE_DAY)).summary


@pytest.mark.usefixtures("small_market")
def test_the_same_bytes_for_another_meter_are_new_data():
    text = "when,kwh\n2026-06-01 01:00,5"
    for sein in ("M2", "GRID1"):
        load("meter-data", text, sein=sein, column="interval_end=when\nkwh_del=kwh")
    assert stored_days("sein kwh_del") == [("GRID1", "5"), ("M2", "5")]
