import pytest

from metering.models import Meter
from tests.market import JUNE, act, export, faults, flat_lines, june, load, meter_file, run

pytestmark = pytest.mark.usefixtures("switched_market")


def meter(sein="M1"):
    return Meter.objects.get(sein=sein).pk


@pytest.mark.parametrize("sein", ["M1", "M1B"])
def test_from_its_date_a_replaced_meter_is_read_at_its_new_interval_and_the_period_still_settles(sein):
    act(
        "meters/replace",
        meter(),
        by="MSP",
        date=june(15),
        serial_number="S9",
        interval_minutes=60,
        sein=sein,
        reason="Burnt out",
    )
    assert faults("meter-data", meter_file(["M1,2026-06-16,00:15,1,0"]))
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 99),
            flat_lines("M1", 96, 1, JUNE.dates[:20]),
            flat_lines(sein, 24, 2, JUNE.dates[20:]),
        ),
    )
    run("approve")
    run("settle")
    assert export("gesq-totals", "kwh", by="RESB", period=JUNE) == [(str(5 * 96 + 11 * 48),)]
