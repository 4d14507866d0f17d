import io

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import timezone

from core.notices.documents import issue_document
from tests.core.notices.support import supplier, tell
from tests.market import api

pytestmark = pytest.mark.usefixtures("small_market")


def test_no_number_is_given_twice_however_often_one_backup_is_restored(clock):
    program, ids, numbers, cursor = api("RESA"), [], [], 0
    for minute in range(3):
        clock(f"2026-06-01 10:0{minute}")
        with transaction.atomic(), connection.cursor() as sql:
            sql.execute("SELECT setval(pg_get_serial_sequence('core_notice', 'id'), 1000)")
            if minute:
                call_command("renumber", stdout=io.StringIO())
            tell("Hello")
            feed = program.get(f"/api/v1/events/?after={cursor}").json()
            cursor, [event] = feed["cursor"], feed["events"]
            ids.append(event["id"])
            paper = {"series": "SW", "issuer": "CRB", "title": "Notice", "blocks": []}
            numbers.append(str(issue_document(**paper, subject=supplier(), now=timezone.now())))
            transaction.set_rollback(True)
    assert ids == [1001, 1780279260001, 1780279320001]
    assert numbers == ["SW-2026-00001", "SW-2026-00001-R6A1CE7DC", "SW-2026-00001-R6A1CE818"]
