import pytest

from tests.market import JUNE, day_lines, export, flat_lines, june, load, meter_file, run

pytestmark = pytest.mark.usefixtures("switched_market")


def check_results(day=9):
    return {
        int(number): result
        for when, number, result in export("meter-checks", "date number result", sein="M1", period=JUNE)
        if when == str(june(day))
    }


DIAGNOSTICS = (
    "sein,date,register_start,register_end,clock_offset_seconds,channels,channels_expected,"
    "device_id,status_flags,events\n"
)


def test_a_check_runs_only_when_its_input_is_supplied():
    load("meter-data", meter_file(flat_lines("M1", 96, 1, [june(9)])))
    assert check_results() == {number: "passed" if number == 3 else "not checked" for number in range(1, 17)}
    load("meter-diagnostics", f"{DIAGNOSTICS}M1,2026-06-09,1000,1096.9,-60,2,2,s1,none,none", by="MSP")
    assert {number for number, result in check_results().items() if result != "passed"} == {1, 16}


def test_each_check_can_fail_and_none_blocks_approval():
    load(
        "meter-data",
        meter_file(
            flat_lines("M1", 96, 1, JUNE.dates[:14]), day_lines("M1", june(9), ["1.500001", *[1] * 95])
        ),
    )
    flags = "OUTAGE CRC CLOCK_OVERFLOW RESET TIME_RESET OVERFLOW WATCHDOG PARITY"
    assert load(
        "meter-diagnostics", f"{DIAGNOSTICS}M1,2026-06-09,1000,1098,61,1,2,S2,{flags},Cover opened", by="MSP"
    ).figures == {"failed": 14}
    assert {number for number, result in check_results().items() if result != "failed"} == {1, 3}
    assert check_results(8)[16] == "passed"
    assert run("validate", by="MSP").figures["failed"] == 14
    assert run("approve").figures["approved"] == 15
