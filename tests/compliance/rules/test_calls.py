import pytest

from tests.compliance.support import call, flagged, listed, samples, schedule, setting
from tests.market import act, load

pytestmark = pytest.mark.usefixtures("certified_facility")


@pytest.mark.parametrize(
    ("online_after", "there_after", "expected"),
    [
        (15, 30, []),
        (15.5, 20, ["10:20"]),
        (23, 24, ["10:20", "10:25", "10:30"]),
        (5, 20.5, ["10:25"]),
        (20, 99, ["10:20", "10:25", "10:40", "10:45"]),
    ],
)
def test_dispatchable_reserve_has_15_minutes_to_synchronise_and_15_more_to_deliver(
    online_after, there_after, expected
):
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=online_after, there_after=there_after)
    assert flagged() == expected


@pytest.mark.parametrize(("there_after", "expected"), [(10, []), (14, ["10:15", "10:20"])])
def test_contingency_reserve_in_manual_mode_has_ten_minutes(there_after, expected):
    schedule("Fr", "2023-10-11 10:05", 10)
    call("CONTINGENCY", online_after=-2, there_after=there_after)
    assert flagged() == expected


def test_a_call_whose_limit_falls_in_a_data_gap_is_no_breach():
    schedule("Dr", "2023-10-11 10:05", 10)
    call("DISPATCHABLE", online_after=99, there_after=99, seconds=900)
    assert flagged() == []
    assert listed("reserve-gaps", "first_end intervals", lacks="telemetry") == [("2023-10-11 10:20", "7")]


def instruct(*rows):
    """Each is `time,instruction,MW,category` on 11 October."""
    lines = [f"G1,2023-10-11 {row}" for row in rows]
    load(
        "dispatch-instructions",
        "\n".join(["UNIT,INSTRUCTION_TIME,INSTRUCTION,MW_TO,CATEGORY", *lines]),
        by="MO",
    )


@pytest.mark.parametrize(
    ("order", "online_at", "expected"),
    [
        ("ADVICE TO START", 16, []),
        ("CUT-IN", 22, ["10:20", "10:25"]),
        ("ON-LINE", 22, ["10:20", "10:25"]),
        ("CANCEL START", 22, []),
    ],
)
def test_a_start_order_with_no_mw_starts_the_limit_and_the_mw_does_not_start_it_again(
    order, online_at, expected
):
    setting("MANUAL")
    schedule("Dr", "2023-10-11 10:05", 8)
    instruct(f"10:01,{order},0,DISPATCHABLE RESERVE", "10:10,RAISE LOAD,30,DISPATCHABLE RESERVE")
    samples("2023-10-11 10:00", 2400, every=30, mw=30, online=lambda second: int(second >= online_at * 60))
    assert flagged() == expected


@pytest.mark.parametrize(
    ("product", "category", "mode", "band"),
    [("Ru", "REGULATING", "MANUAL", 0.1), ("Fr", "CONTINGENCY", "GCM", 0.2)],
)
@pytest.mark.parametrize(("there_at", "expected"), [(11, []), (14, ["10:15"])])
def test_a_manual_instruction_binds_regulating_units_and_governors(
    product, category, mode, band, there_at, expected
):
    setting(mode, band)
    schedule(product, "2023-10-11 10:05", 4)
    instruct(f"10:01,RAISE LOAD,50,{category} RESERVE")
    samples("2023-10-11 10:00", 1200, every=30, mw=lambda second: 50 if second >= there_at * 60 else 10)
    assert flagged() == expected


def test_nothing_is_uncalled_on_a_day_without_its_report_nor_while_that_run_goes_on():
    setting("MANUAL")
    schedule("Dr", "2023-10-10 23:55", 6)
    samples("2023-10-10 23:50", 1800, every=30, online=lambda second: int(not 900 <= second < 1500))
    act("reserve-coverage/report-nothing", by="SO", date="2023-10-11", kinds=["instructions"])
    assert flagged() == ["00:20"]
    assert listed("reserve-gaps", "intervals", lacks="instructions", resource="G1") == [("3",)]
