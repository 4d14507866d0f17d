import threading

import pytest
from django.db import connection, transaction

from tests.core.notices.support import tell
from tests.market import api

pytestmark = pytest.mark.usefixtures("small_market")


def titles_after(program, cursor):
    answer = program.get("/api/v1/events/", {"after": cursor}).json()
    return [event["title"] for event in answer["events"]], answer["cursor"]


@pytest.mark.django_db(transaction=True)
def test_the_feed_never_skips_an_event_whose_transaction_commits_late():
    written, may_commit, program = threading.Event(), threading.Event(), api("RESA")

    def slow():
        with transaction.atomic():
            tell("began first")
            written.set()
            may_commit.wait(60)
        connection.close()

    thread = threading.Thread(target=slow)
    thread.start()
    written.wait(60)
    tell("committed first")
    tell("another party's", "RESB")
    tell("for a role that it lacks", right="settlement.run")
    first, cursor = titles_after(program, 0)
    may_commit.set()
    thread.join()
    second, cursor = titles_after(program, cursor)
    assert (first, second, titles_after(program, cursor)) == (
        ["committed first"],
        ["began first"],
        ([], cursor),
    )
