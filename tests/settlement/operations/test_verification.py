import pytest

from core.storage.packing import pack
from tests.market import load, meter_file, run, said
from tests.settlement.support import POINT, behind_the_triggers

pytestmark = pytest.mark.usefixtures("small_market")


def test_verify_holds_after_later_changes(june_settled):
    load("meter-data", meter_file(["M1,2026-06-01,00:15,15,0"]))
    load("grid-points", POINT.format("yes"))
    run("approve")
    run("settle")
    assert run("verify").figures == {"runs": 2, "grid_points": 2, "files": 3}


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        (lambda: behind_the_triggers("UPDATE settlement_quantity SET kwh = kwh + 1"), "is not the sum"),
        (
            lambda: behind_the_triggers(
                "UPDATE metering_meterday SET delivered = %s WHERE date = '2026-06-01' AND interval_minutes = 15",
                [pack([0] * 96)],
            ),
            "RESA differs in 288",
        ),
        (lambda: behind_the_triggers("UPDATE settlement_facilityquantity SET kwh = 0"), "by facility differ"),
        (
            lambda: behind_the_triggers(
                "UPDATE core_upload SET sha256 = repeat('0', 64) WHERE name = 'june.csv'"
            ),
            "june.csv: The source file is lost or altered",
        ),
    ],
)
def test_verify_fails_on_any_difference(june_settled, damage, found):
    damage()
    assert found in said(run("verify", expect="refused"))
