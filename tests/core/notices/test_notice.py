import io

import pypdf
import pytest
from django.db import DatabaseError, transaction
from django.utils import timezone

from core import notices
from core.models import Document, Notice, Outgoing
from core.notices.documents import Grid, Heading, Pairs, Signature, issue_document
from core.notices.outbox import deliver_waiting
from tests.core.notices.support import supplier
from tests.market import act, api, membership

pytestmark = pytest.mark.usefixtures("small_market")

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
