"""A dispute's page."""

from core.administration.sections import ITS_DEADLINES
from core.catalogue import Column, Facts, Record, register
from core.forms import Form, LongTextField
from ilp import queries
from ilp.models import Dispute
from ilp.operations import disputes
from ilp.records.declarations import Acts, facts_of
from ilp.reports.columns import STATUS, page_of
from ilp.reports.statements import DISPUTES

DISPUTE = register(
    Record[Dispute](
        name="ilp-disputes",
        right="ilp.dispute",
        rows=queries.disputes,
        status=STATUS,
        facts=[
            facts_of("Dispute", DISPUTES),
            Facts(
                "Parties and course",
                [
                    Column("administrator", "Administrator", path="agreement__administrator__name"),
                    Column("supplier", "Supplier", path="agreement__supplier__name"),
                    Column("customer", "Customer", path="agreement__customer_name"),
                    Column(
                        "statement",
                        "Statement",
                        compute=lambda row: row.statement and str(row.statement),
                        link=page_of("statement"),
                    ),
                    Column("elevated_at", "Raised to the ERC", "moment"),
                    Column("resolved_at", "Resolved", "moment"),
                    Column("resolution", "Resolution"),
                ],
            ),
        ],
        sections=[ITS_DEADLINES],
    )
)


class ResolutionForm(Form):
    resolution = LongTextField(help_text="What was agreed, or what the ERC determined.")


Acts[Dispute](DISPUTE, "dispute").add(
    "resolve",
    "Close the dispute",
    "What was kept back becomes payable. If a figure changes, the administrator corrects it and sends an adjustment.",
    right="ilp.dispute",
    form=ResolutionForm,
    operation=disputes.resolve,
    offered=disputes.may_resolve,
    is_binding=True,
    tone="primary",
    done="The parties have been told.",
)
