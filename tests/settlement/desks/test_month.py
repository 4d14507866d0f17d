import pytest

from core.jobs.runner import run_here
from core.models import Job
from tests.market import JUNE, day_lines, flat_lines, june, load, meter_file, run, signed_in, supply_file
from tests.settlement.support import receive

LIST = f"/month/?period={JUNE}"


@pytest.fixture(autouse=True)
def _supplied(small_market, clock):
    clock("2026-06-27 09:00")
    load("registrations", supply_file("001,RESA,,2025-01-01,", "002,RESA,,2025-01-01,"))


def steps():
    return signed_in().get(LIST).context["steps"]


def statuses():
    return ", ".join(step.status for step in steps())


def press(label):
    """A button of the list, and then that of its form as it opens."""
    [url] = [step.action.url for step in steps() if step.action and step.action.label == label]
    client = signed_in()
    assert client.post(url, client.get(url).context["form"].initial).url == LIST
    assert "hx-get" in client.get(LIST).text
    return run_here(Job.objects.latest("id"))


def test_approving_and_settling_first_say_what_they_cover():
    def covers(job, period=JUNE):
        return signed_in().get(f"/run/{job}/?period={period}").context.get("covers")

    load("meter-data", meter_file(flat_lines("M2", 24, 1), day_lines("M1", june(3), [1] * 95)))
    assert covers("approve").startswith(
        "In all of June 2026, 31 complete meter-days can be approved, and 62 with"
    )
    run("approve")
    assert (
        covers("settle") == "This would be run 1 of June 2026. It needs 93 meter-days, and lacks 62 of them."
    )
    assert covers("settle", "never") is None


def test_each_button_leads_back_to_the_list_until_the_month_is_closed(clock):
    receive(approve=False)
    assert statuses() == "Done, To do, Done, To do, Waiting, Not yet, Not yet, Not yet"
    for label in ("Run the checks", "Approve", "Publish the preliminary run"):
        press(label)
    assert statuses() == "Done, Done, Done, Done, Done, Not yet, Not yet, Not yet"
    clock("2026-07-14 09:00")
    assert [step.title for step in steps() if step.is_late] == ["Final run"]
    press("Publish the final run")
    assert "Verify the runs" in signed_in().get("/").text
    press("Verify")
    assert "The month is closed." in signed_in().get(LIST).text
    assert "Verify the runs" not in signed_in().get("/").text

    load("meter-data", meter_file(day_lines("M2", june(3), [25] * 24)))
    press("Approve")
    assert statuses().endswith("To do, Done")
    press("Publish a revision")
    assert statuses().endswith("Done, To do")


def test_the_providers_that_block_a_step_are_named_and_a_refused_run_says_so():
    others = [day for day in JUNE.dates if day != june(3)]
    receive(flat_lines("M2", 24, 24, others), day_lines("M2", june(3), ["", *[24] * 23]), but=["M1", "M2"])
    received, _, estimated, approved, *_ = steps()
    assert [step.progress for step in (received, estimated, approved)] == [(62, 93), (61, 93), (61, 93)]
    assert [each[:2] for each in received.blockers] == [("Meter Readers", "31 meter-days")]
    assert estimated.blockers[1] == ("First Utility", "1 meter-day", f"/meter-map/?period={JUNE}&rmsp=DU1")
    job = press("Publish the preliminary run")
    assert f'did not go through. <a href="/jobs/{job.pk}/">' in signed_in().get(LIST).text


def test_a_held_day_leads_to_its_warning_and_not_to_another_approval():
    receive()
    load("meter-data", meter_file(day_lines("M2", june(3), [24_000] * 24)))
    assert steps()[3].action.url == f"/unusual-values/?period={JUNE}&status=held"


def test_the_list_stays_on_a_period_until_its_final_run(clock):
    receive()
    run("settle")
    clock("2026-07-27 09:00")
    assert "Close June 2026" in signed_in().get("/month/").text
    run("settle", kind="final")
    assert "Close July 2026" in signed_in().get("/month/").text
    assert statuses() == "Done, Passed over, Done, Done, Done, Done, Done, To do"


def test_a_period_that_is_none_is_refused_on_its_field():
    page = signed_in().get("/month/?period=June")
    assert (page.status_code, list(page.context["form"].errors)) == (400, ["period"])
