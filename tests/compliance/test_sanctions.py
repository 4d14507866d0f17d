"""Penalties and sanctions (section 8)."""

from datetime import date

import pytest

from compliance.cases.refusals import NoGround, OutOfTime, TooEarly, WrongStage
from compliance.models import Measure, Penalty, Resource, Sanction
from compliance.rules.dates import last_day_of_months
from core.market.refusals import BadInput, NotAllowed
from core.models import Notice, Organisation
from tests import market
from tests.compliance.support import (
    PERIOD,
    due,
    flag,
    in_case,
    listed,
    offer,
    offers_in_full,
    papers,
    report_offer_breaches,
    schedule,
    send,
    served_on,
    setting,
    sweep,
    words,
)


@pytest.fixture(autouse=True)
def _facility(reserve_market):
    offers_in_full("FR")


def on_penalty(name, by="FIN", **typed):
    return market.act(f"reserve-enforcement/{name}", Penalty.objects.latest("id").pk, by=by, **typed)


def on_sanction(name, by="MO", **typed):
    return market.act(f"reserve-sanctions/{name}", Sanction.objects.latest("id").pk, by=by, **typed)


def on_facility(name, by="ECO", **typed):
    return market.act(f"reserve-facilities/{name}", Resource.objects.get(name="G1").pk, by=by, **typed)


def on_measure(name, by="ECO", **typed):
    return market.act(f"reserve-measures/{name}", Measure.objects.get().pk, by=by, **typed)


def register(columns, by="ECO"):
    return listed("reserve-enforcement", columns, by=by, period=None)


def test_only_the_president_signs_and_the_notice_is_then_served_copied_and_billed(clock):
    report_offer_breaches(clock, 3)
    assert register("id", by="ASP") == []
    with pytest.raises(NotAllowed):
        on_penalty("sign", "ECO")
    with pytest.raises(WrongStage):
        on_penalty("bill", instructions="By transfer.")
    on_penalty("sign", "PRES")
    assert served_on("NSP") == {"ASP", "FIN", "MO", "SO", "ECO"}
    assert "shall pay PHP 3,000.00" in words("NSP")
    assert "pres President of the WESM Governance Arm" in words("NSP")
    assert (register("status", by="ASP"), due("FIN", "bill")) == ([("to bill",)], ["2023-11-15"])
    clock("2023-11-14 09:00")
    on_penalty("bill", instructions="By transfer.")
    assert due("ASP", "pay") == ["2023-11-29"]


def test_late_payment_bears_simple_interest_and_a_part_payment_goes_to_interest_first(clock):
    report_offer_breaches(clock, 365)
    on_penalty("sign", "PRES")
    on_penalty("bill", instructions="By transfer.")
    # 365,000 x 6% / 365 is PHP 60 a day, from 25 November.
    for now, expected in (
        ("2023-11-25 23:59", ("365000.00", "billed")),
        ("2023-11-26 00:00", ("365060.00", "overdue")),
    ):
        clock(now)
        assert register("owed_php status") == [expected]
    clock("2023-12-15 09:00")
    on_penalty("record-payment", paid_date="2023-12-05", amount_php=183_100, reference="1")
    assert register("interest_php owed_php") == [("900.00", "182800.00")]
    for paid, amount, reference in (
        ("2023-12-15", "182800.01", "2"),
        ("2023-12-04", 1, "2"),
        ("2023-12-16", 1, "2"),
        ("2023-12-15", 1, "1"),
    ):
        with pytest.raises(BadInput):
            on_penalty("record-payment", paid_date=paid, amount_php=amount, reference=reference)
    on_penalty("record-payment", paid_date="2023-12-15", amount_php=182_800, reference="2")
    clock("2024-03-01 09:00")
    assert (register("interest_php owed_php status"), due("ASP", "pay")) == ([("900.00", "0.00", "paid")], [])


@pytest.mark.parametrize(
    ("start", "last"),
    [("2023-11-11", "2023-12-10"), ("2024-01-31", "2024-02-29"), ("2023-12-01", "2023-12-31")],
)
def test_a_month_ends_on_the_day_before_the_same_date(start, last):
    assert str(last_day_of_months(date.fromisoformat(start), 1)) == last


@pytest.mark.parametrize(
    ("is_qualified", "unpaid", "conformance"),
    [("no", "-17200.00", [("86",)]), ("yes", "-11200.00", [("86",), ("30",)])],
)
def test_level_3_suspends_for_a_month_in_which_schedules_are_unpaid_and_no_offer_is_owed(
    clock, is_qualified, unpaid, conformance
):
    send("reserve-contracts", "G1,CR,2023-01-01,2024-12-31,30")
    report_offer_breaches(clock, 1441)
    on_penalty("sign", "PRES")
    assert ("G1 is SUSPENDED" in words("NSP"), due("MO", "implement")) == (True, ["2023-11-15"])
    on_sanction("report-impairment", "SO", reason="30 MW is contracted.")
    with pytest.raises(TooEarly):
        on_sanction("implement", start_date="2023-11-12")
    on_sanction("qualify", "ECO", is_qualified=is_qualified, reason="Checked.")
    on_sanction("implement", start_date="2023-11-12")
    assert "from 12 November 2023 through 11 December 2023" in words("NSU")
    assert ("is qualified" in words("NSU")) == (is_qualified == "yes")

    clock("2023-11-20 09:00")
    setting(droop=6)
    offer("FR", "2023-11-12 00:00", 2)
    schedule("Fr", "2023-11-12 00:00", 2)
    flag("2023-11")
    assert listed("reserve-breaches", "interval_end", period="2023-11", rule="ROCC") == [
        ("2023-11-12 00:00",)
    ]
    assert listed("reserve-breaches", "scheduled_mw", period="2023-11", rule="RCS") == conformance
    assert listed("reserve-statement", "line amount_php", period="2023-11") == [
        ("Not paid under a sanction", unpaid)
    ]
    assert listed("reserve-facilities", "standing", period=None) == [("suspended",)]


def test_a_suspension_is_lifted_when_a_review_brings_the_count_below_level_3(clock):
    report_offer_breaches(clock, 1441)
    on_penalty("sign", "PRES")
    on_sanction("implement", start_date="2023-11-11")
    clock("2023-11-20 09:00")
    in_case("ROCC", "contest", "ASP", grounds="One is wrong.")
    in_case("ROCC", "decide", "ECO", decision="excused", reason="It is.", last_end="2023-10-01 00:05")
    in_case("ROCC", "decide-review", "ECO", reasons="In part.")
    on_penalty("sign", "PRES")
    assert listed("reserve-sanctions", "end_date status", period=None) == [("2023-11-19", "lifted")]
    assert register("amount_php status") == [("2016000.00", "to bill")]


def test_a_third_month_at_level_2_deregisters_and_registering_again_wipes_the_slate(clock):
    for period, count in (("2023-08", 865), ("2023-09", 865), ("2023-10", 864)):
        report_offer_breaches(clock, count, period)
    assert not Sanction.objects.exists()
    report_offer_breaches(clock, 865, "2023-11")
    on_penalty("sign", "PRES")
    assert "DEREGISTERED" in words("NSP")
    assert "August 2023, September 2023, November 2023" in words("NSP")
    on_sanction("implement", start_date="2023-12-12")
    assert served_on("NDR") == {"ASP", "ECO", "SO"}

    clock("2024-02-01 09:00")
    on_sanction("reapply", "ASP", reason="We have new traders.")
    on_sanction("reregister", meets_requirements="no", reason="The certificate is missing.")
    assert listed("reserve-facilities", "standing", period=None) == [("deregistered",)]
    on_sanction("reapply", "ASP", reason="Here it is.")
    on_sanction("reregister", meets_requirements="yes", start_date="2024-02-02")
    assert "provider of ancillary services again from 2 February 2024" in words("NRR")
    clock("2024-02-02 09:00")
    assert listed("reserve-facilities", "standing", period=None) == [("active",)]
    with pytest.raises(NoGround):
        on_facility("deregister")


def test_a_forced_outage_of_more_than_90_consecutive_days_is_a_ground_and_a_planned_one_is_not(clock):
    send("outages", "G1,2023-01-01,2023-07-01,no", "G1,2023-08-01,2023-09-01,yes", "G1,2023-09-01,,yes")
    clock("2023-10-30 00:00")
    with pytest.raises(NoGround):
        on_facility("deregister")
    clock("2023-10-30 00:01")
    sweep()
    assert due("ECO", "deregister") == ["2023-11-14"]
    on_facility("deregister")
    on_penalty("sign", "PRES")
    assert "No financial penalty" in words("NSP")
    assert (register("status"), due("FIN", "bill"), due("MO", "implement")) == (
        [("served",)],
        [],
        ["2023-11-04"],
    )


def test_failing_the_annual_evaluation_is_a_ground(clock):
    report_offer_breaches(clock, 12)
    clock("2024-07-25 23:59")
    with pytest.raises(TooEarly):
        on_facility("evaluate", is_passed="no", reasons="Too many.")
    clock("2024-07-26 00:00")
    sweep()
    assert due("ECO", "evaluate") == ["2024-08-09"]
    on_facility("evaluate", is_passed="no", reasons="Too many.")
    assert "Obligations judged 288" in words("APE")
    assert "Confirmed breaches 12" in words("APE")
    on_facility("deregister")
    assert Sanction.objects.get().clause == "8.1.2(f)(iii)"


@pytest.fixture
def _measure():
    offer("FR", "2023-10-11 10:05", 1)
    flag()
    on_facility("require-measure", "BOARD", measure="Train the traders.", due_date="2023-11-10")


@pytest.mark.usefixtures("_measure")
def test_a_neglected_remedial_measure_costs_100000_by_itself_and_only_once(clock):
    clock("2023-11-10 23:59")
    sweep()
    assert (register("id"), due("ASP", "remedy")) == ([], ["2023-11-10"])
    clock("2023-11-11 00:00")
    with pytest.raises(OutOfTime):
        on_measure("report-done", "ASP", account="Done.")
    for _ in range(2):
        sweep()
    assert register("amount_php status") == [("100000.00", "to sign")]


@pytest.mark.usefixtures("_measure")
@pytest.mark.parametrize(("is_done", "penalties"), [("yes", []), ("no", [("100000.00",)])])
def test_a_measure_reported_in_time_costs_nothing_unless_it_is_found_not_done(clock, is_done, penalties):
    on_measure("report-done", "ASP", account="Done.")
    clock("2023-11-12 09:00")
    sweep()
    on_measure("verify", is_done=is_done, finding="Checked.")
    assert register("amount_php") == penalties


def test_the_monthly_report_gives_every_providers_status_to_the_four_bodies(clock):
    offers_in_full("FR", resource="G2", provider="RIVAL")
    report_offer_breaches(clock, 3)
    market.act("reserve-notices/consolidate", by="ECO", period=PERIOD, rule="ROCC")
    assert (served_on("MCR"), due("ECO", "monthly-rocc"), due("ECO", "monthly-rcs")) == (
        {"DOE", "ERC", "BOARD", "COMMITTEE"},
        [],
        ["2023-12-15"],
    )
    assert "The ASP 1 In breach 3 3,000.00" in words("MCR")
    assert "Rival 1 No breach found; data gaps 0 0.00" in words("MCR")


def test_a_body_that_holds_two_overseeing_roles_gets_the_monthly_report_once(clock):
    Organisation.objects.filter(code="ERC").update(roles=["ERC", "DOE"])
    report_offer_breaches(clock, 3)
    market.act("reserve-notices/consolidate", by="ECO", period=PERIOD, rule="ROCC")
    assert papers("MCR")[-1].document.notices.filter(recipient__code="ERC").count() == 1


def test_the_register_records_each_receipt_and_shows_a_party_only_its_own_notices(clock):
    report_offer_breaches(clock, 3)
    on_penalty("sign", "PRES")
    clock("2023-11-12 09:00")
    market.act(
        "notices/acknowledge",
        Notice.objects.get(document=papers("NSP")[0].document, recipient__code="ASP").pk,
        by="ASP",
    )

    def notices(by, **given):
        return listed("reserve-notices", "number recipients acknowledged", by=by, period=None, **given)

    assert notices("ECO") == [
        ("NSP-2023-00001", "5", "1"),
        ("CMAR-2023-00001", "1", "0"),
        ("NCN-2023-00001", "1", "0"),
    ]
    assert notices("ASP") == notices("ECO")
    assert notices("FIN", as_of="2023-11-11") == [("NSP-2023-00001", "5", "0")]
    assert notices("RIVAL") == notices("DOE") == []
