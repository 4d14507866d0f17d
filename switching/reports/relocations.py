"""The list of relocations."""

from core.catalogue import ID, Column, Report, register
from switching import queries
from switching.models import Relocation
from switching.reports.columns import ACCOUNT, CUSTOMER, SEARCH, status_column

RELOCATIONS = register(
    Report[Relocation](
        name="relocations",
        title="Relocations",
        description="Customers that move to another site (Retail Rules 3.2.3). Notice is given on the customer's page.",
        right="cases.view",
        search=SEARCH,
        rows=lambda actor, given: queries.relocations(actor),
        columns=[
            ID,
            *ACCOUNT,
            CUSTOMER,
            Column("date", "Moves on", "date"),
            Column("service_address", "To"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein", on_page=False),
            Column("new_certificate", "New certificate", "yes-no", "has_new_certificate"),
            Column("supplier", "Supplier", "code", "supplier__code", on_page=False),
            Column("reason", "Reason", on_page=False),
            status_column({"asked": "busy", "notified": "busy", "agreed": "busy", "declined": "warn"}),
        ],
        empty="No relocation concerns you.",
    )
)
