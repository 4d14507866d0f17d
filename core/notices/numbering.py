"""Keeps numbers from being given out twice when the database has gone back in time.

What was issued after the backup is unknown, but the clock has moved on, so the new numbers come from it.
"""

from datetime import datetime

from django.db import connection, transaction
from django.db.models import Max

from core.models import Notice, Restoration
from core.storage.locks import lock_until_commit


@transaction.atomic
def renumber(now: datetime) -> Restoration:
    """Notices go on from the time in milliseconds, which no market outruns and JSON still holds exactly."""
    lock_until_commit("feed")
    used = Notice.objects.aggregate(id=Max("id", default=0), position=Max("position", default=0)).values()
    last = Restoration.objects.aggregate(last=Max("number", default=0))["last"]
    # A suffix counts seconds.
    number = max(int(now.timestamp() * 1000), last + 1000, *used)
    with connection.cursor() as cursor:
        cursor.execute("SELECT setval(pg_get_serial_sequence('core_notice', 'id'), %s)", [number])
    return Restoration.objects.create(restored_at=now, number=number)
