import pytest

from metering.models import MeterPeriod
from tests.market import export, load, meter_file
from tests.metering.support import HISTORY, send_day, unusual

pytestmark = pytest.mark.usefixtures("small_market", "mid_june")


def test_a_corrected_peak_leaves_the_history():
    send_day([5000] * 24, day=1)
    load("meter-data", meter_file(HISTORY))
    send_day([5000] * 24)
    assert unusual()[-1] == ("2026-06-09", "high", "held")


def test_days_stored_before_peaks_were_kept_are_history_too():
    load("meter-data", meter_file(HISTORY))
    MeterPeriod.objects.update(lowest_peak=None, highest_peak=None)
    send_day([5000] * 24, day=26)
    assert export("unusual-values", "date status", period="2026-07") == [("2026-06-26", "held")]
