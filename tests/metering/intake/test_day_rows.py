import pytest

from metering.intake.day_rows import interval_columns
from tests.market import faults, load
from tests.metering.support import HOURS, values

RISING_ROW = ",".join(map(str, HOURS))


@pytest.mark.parametrize(
    "titles",
    [
        [f"{hour:02}:00" for hour in HOURS],
        [f"{hour % 24}:00:00" for hour in HOURS],
        [f"{hour - 1:02}:00-{hour % 24:02}:00" for hour in HOURS],
        [f"{hour}00" for hour in HOURS],
        [f"HE{hour:02} (kWh)" for hour in HOURS],
        list(map(str, HOURS)),
    ],
)
def test_the_columns_of_a_days_row_are_known_by_time_or_by_number(titles):
    assert interval_columns(["Date", *titles, "Total"]) == {f"at {hour:02}:00": hour for hour in HOURS}
    assert not interval_columns(["Date", *titles[1:], "Total"])


def test_one_row_a_day_is_read_only_by_option(small_market):
    text = f"SEIL,BDATE,{RISING_ROW}\nM2,2026-06-01,{RISING_ROW}\nM2,2026-06-02,{RISING_ROW}\n"
    [(*_, message)] = faults("meter-data", text)
    assert "one row a day" in message
    assert "--day-rows" in message
    found = faults("meter-data", text + f"M2,2026-06-31,1,x\n,2026-06-03,{RISING_ROW}", day_rows=True)
    assert [fault[:2] for fault in found] == [(4, "2"), (4, "BDATE"), (5, "SEIL")]
    load("meter-data", text, day_rows=True, unit="MWh")
    assert values()[22:25] == [
        ("2026-06-01 23:00", "23000"),
        ("2026-06-02 00:00", "24000"),
        ("2026-06-02 01:00", "1000"),
    ]
