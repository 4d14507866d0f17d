import pytest

from tests.market import faults, flat_lines, june, load, meter_file, run
from tests.settlement.support import behind_the_triggers

pytestmark = pytest.mark.usefixtures("switched_market")


def test_diagnostics_of_another_providers_meter_or_with_an_unknown_flag_are_refused():
    found = faults(
        "meter-diagnostics", "sein,date,status_flags\nM2,2026-06-09,\nM1,2026-06-09,SMOKE", by="MSP"
    )
    assert [fault[:2] for fault in found] == [(2, "sein"), (3, "status_flags")]


@pytest.mark.parametrize("is_older", [False, True], ids=["rates stored", "stored before rates were"])
def test_a_day_is_checked_against_the_measured_range_of_the_days_before(is_older):
    days = [june(day) for day in range(1, 9)]
    load("meter-data", meter_file(flat_lines("M1", 96, 10, days), flat_lines("M1", 96, 16, [june(9)])))
    load("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM1,2026-06-08,01:00,15,E")
    if is_older:
        behind_the_triggers("UPDATE metering_meterday SET lowest_rate = NULL, highest_rate = NULL")
    assert [each.message for each in run("validate").findings.filter(message__contains="Range")] == [
        "2026-06-09: Range against the meter's history failed. From 64 to 64 kW, against 40 to 40 before."
    ]
