import pytest

from tests.compliance.support import (
    HEADERS,
    flagged,
    listed,
    samples,
    schedule,
    send,
    setting,
    stored_samples,
    text,
)
from tests.market import faults, load, said

pytestmark = pytest.mark.usefixtures("certified_facility")
AT = "G1,2023-10-11 10:00:0"


def seconds():
    return [int(time[12:14]) for time, _ in stored_samples()]


def test_samples_that_cannot_be_trusted_are_counted_and_the_rest_loads():
    rows = ["60,5,,on,Good", ",5,,1,good", "60,NaN,,1,OK", "60,I/O Timeout,,1,good", "0,5,,1,good"]
    rows += ["60,5,,1,Suspect", "60,5,,1,", "60,5,,?,good", "65,5,#N/A,Closed,192", "55,5,,OFF-LINE,GOOD"]
    lines = [f"{AT}{second},{row}" for second, row in enumerate(rows)]
    job = load("telemetry", "\n".join([f"{HEADERS['telemetry']},quality", *lines]), by="MO")
    assert job.summary == "3 samples loaded. 7 absent."
    assert sorted(job.findings.values_list("line", "message")) == [
        (3, "4 samples blank or unreadable, and so absent. The first is on this line."),
        (6, "1 sample of an impossible frequency, and so absent. The first is on this line."),
        (7, "2 samples not of good quality, and so absent. The first is on this line."),
    ]
    assert seconds() == [0, 8, 9]


def test_a_later_file_disowns_a_sample():
    send("telemetry", f"{AT}0,60,5,,1", f"{AT}1,60,5,,1")
    send("telemetry", f"{AT}1,,,,")
    assert seconds() == [0]


def test_a_sample_from_the_future_refuses_the_file(clock):
    clock("2023-10-11 09:50")
    [(line, column, message)] = faults("telemetry", text("telemetry", [f"{AT}0,60,5,,1"]), by="MO")
    assert (line, column, "in the future" in message) == (2, "time", True)


@pytest.mark.parametrize(
    ("kind", "good", "foreign"),
    [
        ("telemetry", f"{AT}0,60,5,,1", ["ALON S/ S,2023-10-11 10:00,60,5,,1", "LINE1,soon,60,5,,1"]),
        (
            "reserve-offers",
            "G1,FR,2023-10-11 10:05,5",
            ["A B,FR,2023-10-11 10:05,5", "LINE1,XX,2023-10-11 10:05,-1"],
        ),
        (
            "dispatch-instructions",
            "G1,2023-10-11 10:00,5,RTD",
            ["ALON S/ S,2023-10-11 10:00,0,", "LINE1,1400H,n,"],
        ),
        (
            "deratings",
            "G1,2023-10-11 10:00,2023-10-11 11:00,5",
            ["LINE1,2023-10-11 10:00,2023-10-11 09:00,5"],
        ),
    ],
)
def test_a_faulty_row_of_something_unmonitored_is_passed_over_and_a_monitored_one_is_not(kind, good, foreign):
    job = send(kind, *foreign, good)
    assert job.summary.startswith("1 ")
    assert "passed over" in said(job)
    own = foreign[-1].replace("LINE1", "G1")
    assert {line for line, *_ in faults(kind, text(kind, [foreign[0], own]), by="MO")} == {3}


def gaps():
    flagged()
    return listed("reserve-gaps", "lacks first_end intervals cause", resource="G1")


def test_a_gap_across_an_edge_is_listed_for_both_intervals():
    setting()
    schedule("Fr", "2023-10-11 10:05", 3)
    samples("2023-10-11 10:00", 251, every=10)
    samples("2023-10-11 10:05:50", 550, every=10)
    assert gaps() == [("telemetry", "2023-10-11 10:05", "2", "")]


def test_a_unit_on_agc_without_set_points_is_not_judged():
    setting("AGC")
    schedule("Ru", "2023-10-11 10:05", 2)
    samples("2023-10-11 10:00", 600, every=10, desired=lambda second: 200 if second <= 300 else "")
    assert gaps() == [("telemetry", "2023-10-11 10:10", "1", "there are no set-points")]
    assert ("2", "1") in listed("reserve-coverage", "scheduled unjudged")


@pytest.mark.parametrize(("minutes", "expected"), [(59, []), (61, ["13"])])
def test_an_hour_of_frozen_values_is_listed(minutes, expected):
    setting()
    schedule("Fr", "2023-10-11 23:35", 14)
    samples("2023-10-11 23:30", 4200, every=30, mw=lambda second: max(second, minutes * 60) / 100)
    assert [intervals for _, _, intervals, cause in gaps() if "frozen" in cause] == expected
