import pytest

from tests.market import day_lines, flat_lines, june, load, meter_file, said
from tests.metering.support import RISING, stored_days, trouble

pytestmark = pytest.mark.usefixtures("small_market")
NEW_METER = "sein,du,account_number,rmsp,serial_number,interval_minutes\nNEW,DU1,001,{},S,{}"


def test_orphan_values_wait_and_are_adopted_in_the_order_they_came():
    load("meter-data", meter_file(day_lines("NEW", june(1), RISING)), by="MSP")
    load("meter-data", meter_file(["NEW,2026-06-01,01:00,50,0"]), by="MSP")
    assert (stored_days(), trouble()) == ([], [("NEW", "orphan", "open", "2026-06-01")])
    load("meters", NEW_METER.format("MSP", 60))
    assert (stored_days("sein kwh_del"), trouble()) == (
        [("NEW", "349")],
        [("NEW", "orphan", "resolved", "2026-06-01")],
    )


@pytest.mark.parametrize(
    ("provider", "minutes", "why"),
    [("DU1", 30, "not sent by the meter's provider"), ("MSP", 60, "off the meter's")],
)
def test_orphan_values_that_do_not_fit_the_meter_stay_aside(provider, minutes, why):
    load("meter-data", meter_file(flat_lines("NEW", 48, 1, [june(1)])), by="MSP")
    assert why in said(load("meters", NEW_METER.format(provider, minutes)))
    assert (stored_days(), trouble()[0][2]) == ([], "open")
