"""The event feed's order.

Ids are given before commit, so a reader that followed them could pass one that commits later. Positions are
given afterwards, by one transaction at a time, so whatever appears later always has a higher one.
"""

from django.conf import settings
from django.db import connection, transaction

from core.market.time import PHT
from core.models import Notice
from core.storage.locks import lock_until_commit


@transaction.atomic
def place_new_notices() -> None:
    if not Notice.objects.filter(position=None).exists():
        return
    lock_until_commit("feed")
    with connection.cursor() as cursor:
        cursor.execute(
            "UPDATE core_notice SET position = placed.position FROM ("
            " SELECT id, row_number() OVER (ORDER BY id) + greatest("
            "  0, (SELECT max(position) FROM core_notice), (SELECT max(number) FROM core_restoration)) AS position"
            " FROM core_notice WHERE position IS NULL) placed WHERE core_notice.id = placed.id"
        )


def as_event(notice: Notice) -> dict[str, object]:
    return {
        "id": notice.pk,
        "type": notice.kind,
        "timestamp": notice.issued_at.astimezone(PHT).isoformat(timespec="seconds"),
        "title": notice.title,
        "body": notice.body,
        "url": settings.PORTAL_URL + notice.link if notice.link else "",
        "data": notice.data,
    }
