"""The list of contracts that are to end."""

from core.catalogue import ID, Column, Report, register
from core.forms import ChoiceField, Form, today
from switching import queries
from switching.models import ContractEnd
from switching.reports.columns import ACCOUNT, CUSTOMER, SEARCH, status_column

END_STATUSES = (*queries.UNFINISHED_ENDS, "switched", "disconnected", "withdrawn")


class EndArguments(Form):
    status = ChoiceField({name: name.capitalize() for name in END_STATUSES}, blank="Any", required=False)


ENDS = register(
    Report[ContractEnd](
        name="contract-ends",
        title="Contract ends",
        description="Notices of termination or non-renewal, given on the customer's page. A facility that has not "
        "switched stays with its supplier until it does, or is disconnected (Retail Rules 3.2.5).",
        right="cases.view",
        form=EndArguments,
        filters={"status": "status"},
        search=SEARCH,
        rows=lambda actor, given: queries.contract_ends(actor, today()),
        columns=[
            ID,
            *ACCOUNT,
            CUSTOMER,
            Column("supplier", "Supplier", "code", "supplier__code"),
            Column("kind", "Kind"),
            Column("last_date", "Last day", "date"),
            Column("given_at", "Notice given", "moment", on_page=False),
            Column("disconnected_date", "Disconnected from", "date"),
            status_column({"not switched": "warn", "switch filed": "busy", "switched": "good"}),
        ],
        empty="No notice concerns you.",
    )
)
