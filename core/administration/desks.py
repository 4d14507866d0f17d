"""What of core's can be found."""

from core.administration import queries
from core.catalogue import Finder, Hit, register
from core.market.time import market_date, say_date
from core.models import Notice

register(
    Finder[Notice](
        name="Notice",
        right="account.use",
        rows=queries.inbox,
        paths=["title"],
        hit=lambda row: Hit(
            row.title, str(row.document or say_date(market_date(row.issued_at))), row.get_absolute_url()
        ),
    )
)
