"""Each limit of a switch, on its last allowed day and the day after.

From Wednesday 10 June 2026 the working days are 11, 15, 16, 17, 18, 19, 22 June and so on: the 12th is a holiday.
"""

import pytest

from core.market.refusals import Refusal
from core.models import Notice
from switching.models import SwitchRequest
from tests.market import CUSTOMER_HEADER, act, export, load
from tests.switching.steps import (
    HOLIDAY,
    approved,
    draft,
    due,
    filed,
    paper,
    ready,
    shortcoming,
    status,
    supplier_on,
    sweep,
    told,
)

pytestmark = pytest.mark.usefixtures("market")

LAST_MINUTE, DAY_AFTER = "2026-06-15 23:59", "2026-06-16 00:00"


def complete_the_form(pk):
    load("customers", f"{CUSTOMER_HEADER}\nDU1,004,,,,02 8000 0000", by="DU1")


def register_a_meter(pk):
    load("meters", "sein,du,account_number,rmsp,serial_number,interval_minutes\nM4,DU1,004,DU1,S4,15")


# By kind: who owes it, how its clock starts, how it is met, and its last day without and with the holiday.
OWED = {
    "switch.signature": ("RESB", draft, lambda pk: act("switches/sign", pk, by="RESB"), "06-15", "06-16"),
    "switch.assessment": (
        "CRB",
        lambda: filed("002", wesm_percent=0),
        lambda pk: act("switches/assess", pk),
        "06-15",
        "06-16",
    ),
    "utility.information": ("DU1", lambda: ready("004"), complete_the_form, "06-15", "06-16"),
    "utility.metering": ("DU1", lambda: ready("004"), register_a_meter, "07-02", "07-03"),
    "switch.approval": ("CRB", ready, lambda pk: act("switches/approve", pk), "06-15", "06-16"),
}


@pytest.mark.parametrize(
    "has_holiday", [False, True], ids=["as the calendar stood", "with a holiday declared meanwhile"]
)
@pytest.mark.parametrize(
    ("time", "before", "after"), [("23:59", "due", "met"), ("24:00", "overdue", "met late")]
)
@pytest.mark.parametrize("kind", OWED)
def test_a_limit_that_passes_makes_it_overdue_and_ends_nothing(clock, kind, time, before, after, has_holiday):
    owner, start, meet, *last_days = OWED[kind]
    pk, last_day = start(), f"2026-{last_days[has_holiday]}"
    if has_holiday:
        clock("2026-06-11 15:00")
        load("holidays", HOLIDAY)
    clock(f"{last_day} {time}")
    sweep()
    assert due(kind) == (owner, last_day, before)
    assert ((kind,) in export("deadlines", "kind", status="overdue")) == (before == "overdue")
    meet(pk)
    assert due(kind) == (owner, last_day, after)
    assert status(pk) not in ("not processed", "disapproved")


def test_the_portal_assesses_and_asks_the_utility_the_moment_a_request_arrives():
    assert status(filed()) == "assessed"
    assert due("switch.assessment") == ("CRB", "2026-06-15", "met")
    filed("004")
    assert due("switch.information_request") == ("CRB", "2026-06-15", "met")


def with_shortcoming(kind):
    pk = filed() if kind == "security" else ready()
    if kind != "security":
        act("switches/raise-shortcoming", pk, text="The term is illegible.")
    return pk, shortcoming(pk, kind)


@pytest.mark.parametrize("kind", ["security", "requirement"])
def test_a_shortcoming_is_rectified_until_the_end_of_the_second_working_day(clock, kind):
    pk, row = with_shortcoming(kind)
    clock(LAST_MINUTE)
    act("shortcomings/rectify", row, by="RESA", answer="Done", document=paper())
    clock("2026-06-18 09:00")
    sweep()
    act("shortcomings/accept", row)
    assert (status(pk), due("switch.approval")) == ("ready", ("CRB", "2026-06-22", "due"))


@pytest.mark.parametrize("kind", ["security", "requirement"])
def test_the_day_after_it_is_too_late_even_if_no_worker_has_run_and_a_new_request_may_follow(clock, kind):
    pk, row = with_shortcoming(kind)
    clock(DAY_AFTER)
    with pytest.raises(Refusal, match="not processed"):
        act("shortcomings/rectify", row, by="RESA", answer="Done")
    sweep()
    assert (status(pk), due("switch.lapse_notice")) == ("not processed", ("CRB", "2026-06-18", "met"))
    assert all("switch.not-processed" in told(code) for code in ("RESA", "RESB", "DU1"))
    assert status(ready()) == "ready"


@pytest.mark.parametrize(
    ("swept", "outcome"), [("2026-06-18 23:59", "met"), ("2026-06-19 00:00", "met late")]
)
def test_the_notice_of_a_lapse_is_due_within_three_working_days(clock, swept, outcome):
    filed()
    clock(swept)
    sweep()
    assert due("switch.lapse_notice")[2] == outcome


def test_a_holiday_declared_while_the_clock_runs_gives_another_day_to_rectify(clock):
    pk, row = with_shortcoming("security")
    load("holidays", HOLIDAY)
    clock("2026-06-16 23:59")
    sweep()
    act("shortcomings/rectify", row, by="RESA", answer="Bond 7")
    assert (status(pk), "deadline.moved" in told("RESA")) == ("assessed", True)


def test_each_shortcoming_has_its_own_clock(clock):
    pk, security = with_shortcoming("security")
    clock("2026-06-15 10:00")
    act("switches/raise-shortcoming", pk, text="A page is missing.", of_customer=True)
    act("shortcomings/rectify", security, by="RESA", answer="Bond 7")
    for moment, expected in (("2026-06-17 23:59", "assessed"), ("2026-06-18 00:00", "not processed")):
        clock(moment)
        sweep()
        assert status(pk) == expected


def test_a_switch_takes_effect_at_midnight_although_no_worker_runs(clock):
    pk = approved()
    clock("2026-07-19 23:59")
    assert (status(pk), export("customers", "supplier", search="001")) == ("approved", [("RESB",)])
    clock("2026-07-20 00:00")
    assert (status(pk), export("customers", "supplier", search="001")) == ("effective", [("RESA",)])
    with pytest.raises(Refusal, match="cannot be withdrawn"):
        act("switches/withdraw", pk, by="RESA", reason="Too late", agreement=paper())


def test_a_request_that_is_unapproved_when_its_date_comes_needs_a_new_one(clock):
    pk = ready()
    clock("2026-07-20 00:00")
    with pytest.raises(Refusal, match="needs a date"):
        act("switches/approve", pk)
    with pytest.raises(Refusal, match="after today"):
        act("switches/redate", pk, by="RESA", effective_date="2026-07-20")
    act("switches/redate", pk, by="RESA", effective_date="2026-07-21")
    act("switches/approve", pk)
    assert (supplier_on("2026-07-20"), supplier_on("2026-07-21")) == ("RESB", "RESA")


def test_after_three_days_without_the_scheduler_one_sweep_catches_up_and_a_second_adds_nothing(clock):
    switched = approved(effective_date="2026-06-20")
    clock("2026-06-17 09:00")
    lapsing, waiting = filed("002"), draft("003")
    act("switches/assess", lapsing)
    clock("2026-06-19 09:00")
    sweep()
    clock("2026-06-22 09:00")
    sweep()
    count = Notice.objects.count()
    assert [SwitchRequest.objects.get(pk=pk).status for pk in (switched, lapsing, waiting)] == [
        "effective",
        "not processed",
        "draft",
    ]
    assert all(
        kind in told(code) for kind, code in (("switch.effective", "RESB"), ("deadline.overdue", "DU1"))
    )
    sweep()
    assert Notice.objects.count() == count
