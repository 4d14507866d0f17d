from datetime import date

import pytest
from django.utils import timezone

from core.jobs.sweeper import run_sweeps
from core.market.time import DAY, market_date
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from tests.core.notices.support import supplier
from tests.market import JUNE, actor, export, load, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.fixture
def two_days(clock):
    """From Monday 1 June 2026, so due on the Wednesday."""
    clock("2026-06-01 10:00")
    due = Due.in_working_days(2, date(2026, 6, 1), Rulebook.load().calendar)
    details = {
        "task": "Answer",
        "clause": "Rule 1",
        "right": "customers.view",
        "overseer": "CRB",
        "link": "/",
    }
    return deadlines.start(
        kind="test", subject=supplier(), organisation=supplier(), due=due, now=timezone.now(), **details
    )


def state(by="RESA"):
    return export("deadlines", "last_date status", by=by, search="Answer")


def inbox(code="RESA"):
    return [kind for (kind,) in export("notices", "kind", by=code, search="Answer")][::-1]


def test_a_deadline_brings_one_reminder_and_one_overdue_notice_however_often_it_is_swept(two_days, clock):
    seen = []
    for moment in (
        "2026-06-01 23:00",
        "2026-06-03 08:00",
        "2026-06-03 23:59",
        "2026-06-04 00:00",
        "2026-06-09 00:00",
    ):
        clock(moment)
        run_sweeps(timezone.now())
        seen.append((state()[0][1], len(inbox())))
    assert seen == [("due", 0), ("due", 1), ("due", 1), ("overdue", 2), ("overdue", 2)]
    assert (inbox(), inbox("CRB"), state("RESB")) == (
        ["deadline.reminder", "deadline.overdue"],
        ["deadline.overdue"],
        [],
    )


def test_the_home_page_leads_with_what_is_due(two_days):
    page = signed_in("RESA").get("/").text
    assert page.index("Due from you") < page.index('datetime="2026-06-03"') < page.index("Dates ahead")


def test_a_holiday_declared_while_the_clock_runs_moves_the_deadline_and_says_so(two_days):
    assert (
        "1 running deadline moved" in load("holidays", "date,name,working\n2026-06-03,Proclaimed,no").summary
    )
    assert (state(), inbox()) == ([("2026-06-04", "due")], ["deadline.moved"])


def test_a_holiday_declared_afterwards_does_not_reopen_a_deadline(two_days, clock):
    clock("2026-06-04 09:00")
    load("holidays", "date,name,working\n2026-06-03,Proclaimed,no")
    assert state() == [("2026-06-03", "overdue")]


def test_a_cancelled_holiday_never_moves_a_deadline_into_the_past(two_days, clock):
    load("holidays", "date,name,working\n2026-06-02,Proclaimed,no\n2026-06-03,Proclaimed,no")
    clock("2026-06-04 09:00")
    load("holidays", "date,name,working\n2026-06-02,Withdrawn,yes\n2026-06-03,Withdrawn,yes")
    assert state() == [("2026-06-04", "due")]


def test_a_holiday_moves_a_date_of_the_timetable_where_business_days_are_working_days(small_market, clock):
    clock("2026-06-26 09:00")
    load("parameters", "key,start_date,value,citation\ncalendar.business_day,2026-01-01,working,A ruling")
    due = deadlines.Due.on_timetable(JUNE, "rocc_assessment_due", Rulebook.load())
    crb = actor().organisation
    owed = deadlines.start(
        kind="test",
        subject=crb,
        organisation=crb,
        right="account.use",
        task="Assess",
        clause="",
        due=due,
        now=timezone.now(),
    )
    load("holidays", "date,name,working\n2026-07-01,Proclaimed,no")
    owed.refresh_from_db()
    assert owed.last_date == Rulebook.load().calendar.after(market_date(due.at) - DAY, 1)
