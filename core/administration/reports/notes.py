"""An organisation's notes on records."""

from core.administration import queries
from core.catalogue import ID, Column, Report, register
from core.models import Note

NOTES = register(
    Report[Note](
        name="notes",
        title="Notes",
        description="What you and your colleagues have noted on any page. No other organisation reads them.",
        right="account.use",
        rows=lambda actor, given: queries.notes(actor),
        search=["text", "about"],
        columns=[
            ID,
            Column("about", "About", link=lambda note: note.page),
            Column("text", "Note", link=lambda note: f"/notes/{note.pk}/"),
            Column("written_by", "By", compute=lambda note: str(note.person)),
            Column("written_at", "Written", "moment"),
            Column("page", "Page", on_page=False),
        ],
        empty="Nobody has written a note. There is a place for them at the foot of each record's page.",
    )
)
