"""The list of remembered layouts."""

from core.administration import queries
from core.catalogue import ID, Column, Report, register
from core.models import ColumnMapping

MAPPINGS = register(
    Report[ColumnMapping](
        name="mappings",
        title="Remembered layouts",
        description="How your files in other layouts are read. A file in an unknown layout leads to the mapping page.",
        right="jobs.view",
        rows=lambda actor, given: queries.mappings(actor),
        columns=[
            ID,
            Column("header", "Header", link=lambda mapping: f"/mappings/{mapping.pk}/"),
            Column(
                "options",
                "Read as",
                compute=lambda row: "; ".join(f"{name}: {value}" for name, value in row.options.items()),
            ),
            Column("kind", "Kind", "code"),
        ],
        empty="No layout is remembered.",
    )
)
