import pytest

from tests.market import faults

pytestmark = pytest.mark.usefixtures("switched_market")


def test_diagnostics_of_another_providers_meter_or_with_an_unknown_flag_are_refused():
    found = faults(
        "meter-diagnostics", "sein,date,status_flags\nM2,2026-06-09,\nM1,2026-06-09,SMOKE", by="MSP"
    )
    assert [fault[:2] for fault in found] == [(2, "sein"), (3, "status_flags")]
