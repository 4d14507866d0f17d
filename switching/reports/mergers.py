"""The list of mergers."""

from core.catalogue import ID, Action, Column, Report, register
from switching import queries
from switching.models import Merger

MERGERS = register(
    Report[Merger](
        name="mergers",
        title="Mergers",
        description="A supplier's whole portfolio passes to another from a date, with no switch.",
        right="mergers.view",
        rows=lambda actor, given: queries.mergers(actor),
        columns=[
            ID,
            Column("supplier", "From", path="supplier__name", link=Merger.get_absolute_url),
            Column("successor", "To", path="successor__name"),
            Column("date", "First day", "date"),
            Column("reason", "Reason"),
            Column("recorded_at", "Recorded", "moment"),
            Column("struck_at", "Struck out", "moment"),
        ],
        actions=[Action("Record a merger", "/mergers/new/")],
        empty="No merger concerns you.",
    )
)
