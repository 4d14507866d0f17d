import pytest

from compliance.cases.refusals import FlagsChanged
from tests import market
from tests.compliance.support import (
    AUGUST,
    PERIOD,
    august,
    due,
    flag,
    offer,
    on_penalty,
    papers,
    register,
    report_again,
    report_offer_breaches,
    schedule,
    setting,
    sweep,
    withhold,
    words,
)


@pytest.mark.usefixtures("four_flags")
@pytest.mark.parametrize("door", ["page", "api"])
def test_data_that_clears_every_flag_stops_the_assessment_and_the_new_flags_stay(clock, door):
    withhold()
    clock("2023-09-12 09:00")
    url, pages = august().get_absolute_url(), market.signed_in("ECO")
    assert "out of date" not in pages.get(url).text
    setting(droop=5)
    assert all("out of date" in pages.get(page).text for page in (url, f"{url}complete-assessment/"))
    answers = {"assessment": "Checked."}
    if door == "page":
        answer = pages.post(f"{url}complete-assessment/", answers | {"step": "confirm"}, follow=True)
    else:
        key = {"Idempotency-Key": "1"}
        answer = market.api("ECO").post(f"/api/v1{url}complete-assessment/", answers, headers=key)
        assert (answer.status_code, answer.json()["code"]) == (409, "flags-changed")
    assert "4 flags cleared" in answer.text
    assert (august().assessed_at, august().intervals) == (None, 0)
    report_again("RCS", AUGUST)
    assert (august().adjustment.amount_php, register("id")) == (68_800, [])
    for said in ("Telemetry The facility", "Instructions The market", "No breach of the"):
        assert said in words("CMAR")
    assert "complied" not in words("CMAR")


@pytest.mark.usefixtures("four_flags")
def test_the_automatic_withholding_takes_only_what_the_present_data_flags(clock):
    clock("2023-08-31 09:00")
    setting(since="2023-08-11 10:10")
    sweep()
    assert (papers("NPB"), august().intervals) == ([], 2)
    assert "34,400.00" in market.signed_in("MO").get(f"{august().get_absolute_url()}withhold/").text
    sweep()
    assert august().deducted_php == 34_400


@pytest.mark.usefixtures("four_flags")
def test_new_flags_after_the_time_to_reconcile_give_the_system_operator_its_days(clock):
    clock("2023-08-31 09:00")
    schedule("Fr", "2023-08-12 10:05", 1)
    for _ in range(2):
        sweep()
    assert (papers("NPB"), due("SO", "reconcile")) == ([], ["2023-09-05"])


@pytest.mark.usefixtures("offering_facility")
def test_the_weekly_notices_leave_out_a_case_that_changed():
    offer("FR", "2023-10-11 10:05", 2)
    flag()
    offer("FR", "2023-10-11 10:05", 1, mw=100)
    first = market.act("reserve-cases/issue-notices", by="ECO")
    assert (first.figures["notices"], "1 flag cleared" in str(first.findings[0])) == (0, True)
    assert market.act("reserve-cases/issue-notices", by="ECO").figures["notices"] == 1


@pytest.mark.usefixtures("offering_facility")
def test_neither_a_monthly_report_nor_a_penalty_goes_out_over_newer_data(clock):
    report_offer_breaches(clock, 3)
    offer("FR", "2023-10-01 00:05", 1, mw=100)
    assert market.act("reserve-notices/consolidate", by="ECO", period=PERIOD, rule="ROCC").refusal
    with pytest.raises(FlagsChanged, match="must correct its report"):
        on_penalty("sign", "PRES")
    assert papers("MCR") + papers("NSP") == []
