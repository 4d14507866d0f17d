"""The list of posted security."""

from core.catalogue import Action, Column, Report, register
from settlement import queries
from settlement.models import Security

register(
    Report[Security](
        name="securities",
        title="Posted security",
        description="Prudential security as the CRB has recorded it. A negative amount was returned.",
        right="quantities.view",
        search=["participant__code", "reference"],
        rows=lambda actor, given: queries.securities(actor),
        columns=[
            Column("participant", "Participant", "code", "participant__code"),
            Column("date", "Date", "date"),
            Column("reference", "Reference"),
            Column("php", "PHP", "money"),
        ],
        actions=[
            Action("Record security", "/imports/securities/entry/"),
            Action("Enter the average price", "/securities/enter-average-price/"),
        ],
        empty="No security is on record.",
    )
)
