"""What the inbox counts, and the daily e-mail."""

import pytest
from django.utils import timezone

from core import notices
from core.market.time import DAY
from core.notices import deadlines, sorting
from core.notices.outbox import deliver_waiting
from tests.core.notices.support import supplier
from tests.market import act, api, membership, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


def tell(title, *, asks=False, kind="test"):
    shared = {"subject": supplier(), "right": "customers.view", "now": timezone.now()}
    if asks:
        due = deadlines.Due(timezone.now() + 30 * DAY)
        deadlines.start(kind="reply", organisation=supplier(), task="Reply", clause="1.1", due=due, **shared)
    notices.notify(to=[supplier()], kind=kind, title=title, body="Text", **shared)


def sweep_and_send():
    sorting.link_questions(timezone.now())
    sorting.send_daily_mail(timezone.now())
    deliver_waiting()


def to_answer(party):
    listed = api(party).get("/api/v1/notices/?to_answer=yes").json()["results"]
    return [row["title"] for row in listed], signed_in(party).get("/inbox/").context["new_notices"]


def test_the_inbox_counts_a_question_until_it_is_answered_and_never_counts_news(clock):
    for minute, (title, asks) in enumerate([("News", False), ("A question", True), ("More news", False)]):
        clock(f"2026-06-01 10:0{minute}")
        tell(title, asks=asks)
    sweep_and_send()
    assert (to_answer("RESA"), to_answer("RESB")) == ((["A question"], 1), ([], 0))
    deadlines.meet(supplier(), "reply", now=timezone.now())
    assert to_answer("RESA") == ([], 0)


def test_news_waits_for_the_daily_mail_and_a_question_or_an_alert_does_not(clock, mailoutbox):
    clock("2026-06-01 09:00")
    membership("RESA")
    act("notices/choose-mail", by="RESA", daily=True)
    said = [
        ("News", {}),
        ("A question", {"asks": True}),
        ("Alert", {"kind": "ilp.alert.issued"}),
        ("More", {}),
    ]
    for minute, (title, how) in enumerate(said):
        clock(f"2026-06-01 10:0{minute}")
        tell(title, **how)
    clock("2026-06-02 06:59")
    sweep_and_send()
    assert [mail.subject for mail in mailoutbox] == ["A question", "Alert"]
    clock("2026-06-02 07:00")
    sweep_and_send()
    sweep_and_send()
    (daily,) = mailoutbox[2:]
    assert daily.subject.endswith("The day's news: 2 notices")
    assert [part.splitlines()[0] for part in daily.body.split("\n\n")[1:]] == ["News", "More"]
