import pytest

from core.tables import encodings
from metering.intake import spool
from metering.models import Delivery, MeterDay, Orphan, TroubleReport
from tests.market import faults, flat_lines, june, load, meter_file
from tests.metering.support import WHOLE_DAY, stored_days

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("M2,2026-06-31,01:00,1,0", "BDATE", "not a day of the calendar"),
        ("M2,2026-06-02,25:00,1,0", "TIME", "not a time of day"),
        ("M2,2026-06-02,01:00,1O,0", "KWH_DEL", "not a number"),
        ("M2,2026-06-02,01:00,-1,0", "KWH_DEL", "negative"),
        ("M2,2026-06-02,01:00,1,-0.5", "KWH_REC", "negative"),
        ("M2,2026-06-01,05:00,6,0", "KWH_DEL", "6 kWh here, and 5 on line 6"),
        ("M2,2026-06-01,05:00,5,1", "KWH_REC", "1 kWh here, and 0 on line 6"),
        ("M2,2026-06-02,00:00,1,0", "KWH_DEL", "1 kWh here, and 24 on line 25"),
        ("M2,2026-06-02,01:15,1,0", "TIME", "off the meter's 60-minute interval"),
        ("M2,2026-06-02,01:00:30,1,0", "TIME", "off the interval"),
        ("UNKNOWN,2026-06-02,01:07,1,0", "TIME", "interval"),
        (",2026-06-02,01:00,1,0", "SEIL", "blank"),
        ("M2,2026-06-02,01:00,1,234.5,0", "", "more cells"),
    ],
)
def test_one_faulty_row_refuses_the_whole_file(line, column, cause):
    [found] = faults("meter-data", meter_file(WHOLE_DAY, [line], flat_lines("M1", 96, 1, [june(1)])))
    assert (found[:2], cause in found[2]) == ((26, column), True), found
    assert not any(model.objects.exists() for model in (MeterDay, Delivery, Orphan, TroubleReport))


def test_line_numbers_hold_across_blocks_and_groups_of_meters(monkeypatch):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 700)
    monkeypatch.setattr(spool, "ROWS_HELD", 50)
    monkeypatch.setattr(spool, "METERS_IN_A_GROUP", 2)
    lines = sorted(
        flat_lines("M1", 96, 1, [june(1)]) + flat_lines("M3", 48, 2, [june(1)]) + WHOLE_DAY,
        key=lambda line: line[2:],
    )
    assert [
        fault[0]
        for fault in faults(
            "meter-data", meter_file(lines[:90], [""], lines[90:], ["M3,2026-06-01,00:30,9,0"])
        )
    ] == [171]
    load("meter-data", meter_file(lines))
    assert stored_days("sein kwh_del") == [("M1", "96"), ("M2", "300"), ("M3", "96")]
