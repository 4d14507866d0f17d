import pytest
from django.db import DatabaseError, transaction

from metering.models import MeterDay
from tests.market import day_lines, june, load, meter_file, run
from tests.metering.support import RISING, WHOLE_DAY, stored_days

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_later_file_makes_a_new_version_of_only_the_intervals_it_has():
    load("meter-data", meter_file(day_lines("M2", june(1), RISING, received=2)))
    load(
        "meter-data",
        "SEIL,BDATE,TIME,KWH_DEL\nM2,2026-06-01,01:00,50\nM2,2026-06-01,02:00,\nM2,2026-06-01,03:00,NaN",
    )
    assert stored_days("kwh_del kwh_rec version") == [("349", "48", "2")]
    assert MeterDay.objects.get(version=1).kwh_del == 300_000_000


def test_equal_values_in_another_file_keep_the_version_and_its_approval():
    load("meter-data", meter_file(WHOLE_DAY))
    run("approve")
    load("meter-data", meter_file(WHOLE_DAY[::-1]))
    assert stored_days("version status") == [("1", "approved")]


def test_stored_readings_cannot_be_changed():
    load("meter-data", meter_file(WHOLE_DAY))
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        MeterDay.objects.update(kwh_del=0)
