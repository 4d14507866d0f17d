"""The list of requests for customer information."""

from core.catalogue import ID, Action, Column, Report, register
from core.forms import today
from switching import queries
from switching.models import Release
from switching.operations.releases import state_of
from switching.reports.columns import ACCOUNT

RELEASES = register(
    Report[Release](
        name="releases",
        title="Customer information",
        description="A supplier gets a customer's information only with its consent, and each release is logged. "
        "Supply contract data is never released.",
        right="switches.trade",
        search=["facility__account_number", "supplier__code"],
        rows=lambda actor, given: queries.releases(actor),
        columns=[
            ID,
            *ACCOUNT,
            Column("supplier", "Supplier", path="supplier__name"),
            Column("scope", "Scope"),
            Column("last_date", "Until", "date"),
            Column("purpose", "Purpose", on_page=False),
            Column("fee_php", "Fee, PHP", "money", on_page=False),
            Column("asked_at", "Asked", "moment", on_page=False),
            Column("answered_at", "Answered", "moment", on_page=False),
            Column(
                "status",
                "Status",
                "status",
                compute=lambda release: state_of(release, today()),
                tones={"asked": "busy", "to verify": "busy", "fee unpaid": "warn"},
            ),
        ],
        actions=[Action("Ask for information", "/releases/new/")],
        empty="No request concerns you.",
    )
)
