"""A notice's page in the register, and the sending of the monthly reports."""

from compliance import queries
from compliance.cases.parties import capacity_of
from compliance.models import Paper
from compliance.operations import monthly
from compliance.records.acts import MARKET, OFFICE
from compliance.reports.enforcement import PAPERS, with_receipts
from compliance.rules.terms import RULES
from core import forms
from core.catalogue import Act, Column, Download, Facts, Record, Section, in_full, register
from core.models import Notice

register(
    Record[Paper](
        name="reserve-notices",
        right=queries.ENFORCEMENT,
        rows=lambda actor: with_receipts(queries.papers(actor)),
        facts=[Facts("Notice", in_full(PAPERS.columns, but=["id"]))],
        downloads=[
            Download(
                name="pdf",
                label="Download the PDF",
                file_name=lambda paper: f"{paper.document}.pdf",
                content=lambda actor, paper: bytes(paper.document.pdf),
            )
        ],
        sections=[
            Section[Paper, Notice](
                name="receipts",
                title="Receipts (8.2.8)",
                columns=[
                    Column("recipient", "Recipient", path="recipient__name"),
                    Column("role", "As", compute=lambda notice: capacity_of(notice.right)),
                    Column("received_at", "Received", "moment", "issued_at"),
                    Column("acknowledged_at", "Acknowledged", "moment"),
                    Column("acknowledged_by", "By", compute=lambda notice: str(notice.acknowledged_by or "")),
                ],
                rows=lambda actor, paper: paper.document.notices.select_related(
                    "recipient", "acknowledged_by"
                ).order_by("id"),
                empty="No organisation held the roles to which this was addressed.",
            )
        ],
    )
)


class ConsolidationForm(forms.PeriodArguments):
    rule = forms.ChoiceField(RULES)


register(
    Act[Paper](
        name="consolidate",
        under="reserve-notices",
        label="Send a monthly report",
        description="Every provider's status goes to the Department of Energy, the Energy Regulatory Commission, the "
        "PEM Board and the Compliance Committee (6.6.1, 7.8.1).",
        right=OFFICE,
        form=ConsolidationForm,
        operation=monthly.consolidate,
        is_binding=True,
        done="The report is sent.",
    )
)
register(
    Act[Paper](
        name="report-adjustments",
        under="reserve-notices",
        label="Send the report on adjustments",
        description="The status of each reserve amount adjustment goes to the office (7.7.3).",
        right=MARKET,
        form=forms.PeriodArguments,
        operation=monthly.report_adjustments,
        is_binding=True,
        done="The report is sent.",
    )
)
