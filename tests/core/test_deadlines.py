import io
from datetime import date

import pypdf
import pytest
from django.db import DatabaseError, transaction
from django.utils import timezone

from core import notices
from core.jobs.sweeper import run_sweeps
from core.models import Document, Notice, Organisation, Outgoing
from core.notices import deadlines
from core.notices.deadlines import Due
from core.notices.documents import Grid, Heading, Pairs, Signature, issue_document
from core.notices.outbox import deliver_waiting
from core.storage.rulebook import Rulebook
from tests.market import act, api, export, load, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


def supplier():
    return Organisation.objects.get(code="RESA")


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
    assert page.index("Due from you") < page.index("3 June 2026") < page.index("Market dates ahead")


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


HOSTILE = '#read("/etc/passwd") *bold* $x$ \\ Ñ'


def formal_notice():
    now = timezone.now()
    blocks = [
        HOSTILE,
        Heading("Part"),
        Pairs({"Name": HOSTILE}),
        Grid(["A", "B"], [False, True], [[HOSTILE, "1"]]),
        Signature("A role", "An office"),
    ]
    document = issue_document(
        series="T", issuer="An office", title="A notice", subject=supplier(), blocks=blocks, now=now
    )
    details = {
        "kind": "test",
        "subject": supplier(),
        "title": "Line one\nBcc: x@example.com",
        "body": "Text",
        "now": now,
    }
    return notices.notify(
        to=[supplier(), "plant@example.com"], right="customers.view", document=document, **details
    )[0]


def test_a_formal_notice_has_a_numbered_frozen_pdf_in_which_text_stays_text(clock):
    clock("2026-06-01 10:00")
    formal_notice()
    notice = formal_notice()
    pdf = api("RESA").get(f"/api/v1/notices/{notice.pk}/pdf/").getvalue()
    text = pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert ("T-2026-00002" in text, text.count(HOSTILE)) == (True, 3)
    assert api("RESB").get(f"/api/v1/notices/{notice.pk}/pdf/").status_code == 404
    with pytest.raises(DatabaseError), transaction.atomic():
        Document.objects.update(pdf=b"")


def test_a_notice_is_mailed_once_to_each_person_who_may_read_it(mailoutbox):
    membership("RESA")
    formal_notice()
    deliver_waiting()
    deliver_waiting()
    assert [(mail.to, mail.subject, len(mail.attachments)) for mail in mailoutbox] == [
        ([address], "Line one Bcc: x@example.com", 1) for address in ("resa@example.com", "plant@example.com")
    ]


def test_mail_that_fails_is_tried_again_later(clock, mailoutbox, monkeypatch):
    def refuse(message):
        raise ConnectionRefusedError("No mail server")

    clock("2026-06-01 10:00")
    formal_notice()
    with monkeypatch.context() as patch:
        patch.setattr("django.core.mail.EmailMessage.send", refuse)
        deliver_waiting()
    deliver_waiting()
    assert mailoutbox == []
    clock("2026-06-01 10:01")
    deliver_waiting()
    assert Outgoing.objects.get().tries == ["2026-06-01 10:00 No mail server", "2026-06-01 10:01 Sent"]


def test_acknowledging_all_leaves_the_formal_notices():
    notice = formal_notice()
    act("notices/acknowledge-all", by="RESA")
    assert Notice.objects.get(pk=notice.pk).acknowledged_at is None
    act("notices/acknowledge", notice.pk, by="RESA")
    assert Notice.objects.get(pk=notice.pk).acknowledged_by.username == "resa"
