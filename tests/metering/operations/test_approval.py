import pytest

from tests.market import JUNE, day_lines, export, june, load, meter_file, run, said, signed_in
from tests.metering.support import HISTORY, RISING, WHOLE_DAY, send_day, stored_days, unusual

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.mark.usefixtures("mid_june")
def test_a_held_day_is_approved_only_by_an_officer_who_has_seen_it():
    load("meter-data", meter_file(HISTORY))
    send_day([5000] * 24)
    send_day([5000] * 24, day=10)
    job = run("approve")
    assert job.figures == {"approved": 8, "incomplete": 0, "held": 2}
    assert "peaks at 5,000 kW, and the meter's other days at 100 at most" in said(job)
    assert export("completeness", "sein days", period=JUNE, search="M2")[0][1].strip(".") == "AAAAAAAAWW"

    send_day([90_000] * 24, day=11)
    run("approve", seen=10**9, expect="refused")
    officer = signed_in()
    assert "5,000 kW" in officer.get(job.link).text
    officer.post(f"/jobs/{job.pk}/go-on/", {"offer": 0})
    run("approve")
    assert [status for _, _, status in unusual()] == ["approved", "approved", "held"]
    # What was accepted is now the meter's history.
    assert "nusual" not in said(send_day([5200] * 24, day=12))


@pytest.mark.usefixtures("mid_june")
def test_a_correction_replaces_a_held_day_and_an_estimate_does_not():
    load("meter-data", meter_file(HISTORY))
    send_day([100, "", 100, *[9000] * 21])
    run("estimate")
    assert run("approve").figures["held"] == 1
    send_day([100] * 24)
    assert run("approve").figures == {"approved": 1, "incomplete": 0}
    assert [status for _, _, status in unusual()] == ["replaced", "replaced"]


def test_approval_takes_the_complete_days_and_lists_the_rest():
    load(
        "meter-data",
        meter_file(WHOLE_DAY, day_lines("M2", june(2), ["", *RISING[1:]]), day_lines("M2", june(26), RISING)),
    )
    assert "M2: Not approved on 2026-06-02: 1 interval missing." in said(run("approve"))
    assert stored_days("date status") == [
        ("2026-06-01", "approved"),
        ("2026-06-02", "incomplete"),
        ("2026-06-26", "to approve"),
    ]
