"""What of metering can be searched for, and picked in a form."""

from core.catalogue import Finder, Hit, Picker, register
from metering import queries
from metering.models import Meter

register(
    Finder[Meter](
        name="Meter",
        right="meters.view",
        rows=lambda actor: queries.meters(actor).select_related(None).select_related(*queries.NAMING),
        paths=["sein", "serial_number"],
        hit=lambda row: Hit(row.name, row.sein, row.get_absolute_url()),
    )
)
register(
    Picker(
        name="meters",
        fields=["sein", "backs_up", "previous_sein"],
        right="meters.view",
        rows=queries.meters,
        paths=["sein"],
        is_open=True,
    )
)
