import pytest

from tests import market
from tests.compliance.support import certify, day, send, stored_samples

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_the_latest_runs_schedule_stands_and_projections_are_passed_over():
    certify("FR")
    row = "G1,Fr,2023-10-11 10:05,{},100,CLUZ,2023-10-11 {},{}".format
    job = send("reserve-schedules", row(2, "10:00", "RTD"), row(1, "09:55", "RTD"), row(3, "10:01", "HAP"))
    send("reserve-schedules", row(4, "09:50", "RTD"))
    send("reserve-schedules", row(5, "10:02", "DAP"))
    assert day("scheduled_mw") == [("2023-10-11 10:05", "FR", "2")]
    assert "1 row of a market other than RTD" in market.said(job)


def test_a_later_file_replaces_the_samples_that_it_has_or_whole_days_if_asked():
    row = "G1,2023-10-11 10:00:0{},60,{},,1".format
    send("telemetry", row(2, 2), row(1, 1), row(1, 1))
    send("telemetry", row(2, 5), row(3, 3))
    assert [mw for _, mw in stored_samples()] == [1, 5, 3]
    send("telemetry", row(4, 4), replace_days=True)
    assert [mw for _, mw in stored_samples()] == [4]
