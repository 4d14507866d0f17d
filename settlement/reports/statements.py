"""The list of statements."""

from core.catalogue import ID, Column, Report, register
from settlement import queries
from settlement.models import Statement
from settlement.reports.quantities import RUN_KINDS, RunListArguments

STATEMENTS = register(
    Report[Statement](
        name="statements",
        title="Statements",
        description="Each participant's quantities in each run, as a PDF and a workbook, with what changed and why.",
        right="statements.view",
        form=RunListArguments,
        filters={"period": "run__period"},
        search=["participant__code"],
        rows=lambda actor, given: queries.statements(actor),
        columns=[
            ID,
            Column("period", "Billing period", path="run__period", link=Statement.get_absolute_url),
            Column("participant", "Participant", "code", "participant__code"),
            Column("run", "Run", "count", "run__number"),
            Column("kind", "Kind", "status", "run__kind", tones=RUN_KINDS),
            Column("kwh", "kWh", "energy"),
            Column("published_at", "Published", "moment", "run__published_at"),
        ],
        empty="No statement has been issued to you.",
    )
)
