import pytest

from tests.market import load, meter_file, said
from tests.metering.support import WHOLE_DAY, stored_days

pytestmark = pytest.mark.usefixtures("small_market")


def test_an_equal_duplicate_counts_once_with_a_warning():
    job = load("meter-data", meter_file(WHOLE_DAY, ["M2,2026-06-01,05:00,5.0,0"]))
    assert "line 26, M2: This is a duplicate of line 6" in said(job)
    assert stored_days("kwh_del") == [("300",)]
