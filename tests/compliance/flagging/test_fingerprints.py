import pytest

from tests.compliance.support import certify, flag, flagged, samples, schedule, send, setting
from tests.market import load

pytestmark = pytest.mark.usefixtures("certified_facility")


def test_a_run_touches_only_the_facilities_whose_data_changed():
    certify("FR", resource="G2")
    schedule("Fr", "2023-10-11 10:05", 1)
    assert [flag().parts.count() for _ in range(2)] == [2, 0]
    for change in (
        lambda: setting(droop=6),
        lambda: samples("2023-10-11 10:00", 10),
        lambda: schedule("Fr", "2023-10-11 10:05", 1, mw=50),
        lambda: send("outages", "G1,2023-10-11 10:00,2023-10-11 10:01"),
        lambda: send("reserve-facilities", "G1,yes"),
    ):
        change()
        assert flag().parts.count() == 1
    assert flagged("scheduled_mw") == ["50"]


def test_a_new_parameter_reaches_every_facility():
    setting(droop=5)
    schedule("Fr", "2023-10-11 10:05", 1)
    assert flagged() == []
    load("parameters", "key,start_date,value,citation\nreserves.droop,2023-01-01,4,A test")
    assert flagged() == ["10:05"]
