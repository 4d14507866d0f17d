"""A remedial measure's page, and its acts."""

from compliance import queries
from compliance.models import Measure
from compliance.operations import measures
from compliance.records.acts import OFFICE, PROVIDER, asking, documents_field, register_acts
from compliance.records.sections import TRAIL, uploads, without
from compliance.reports.columns import RESOURCE, STATUS, own_page
from compliance.reports.enforcement import MEASURES
from core import forms
from core.catalogue import Act, Action, Column, Facts, Record, register

MEASURE_FACTS: list[Column[Measure]] = [
    RESOURCE,
    *without(MEASURES, "id", "resource", "status"),
    Column("account", "The provider's report"),
    Column("finding", "The office's finding"),
]
MEASURE = register(
    Record[Measure](
        name="reserve-measures",
        right=queries.ENFORCEMENT,
        rows=queries.measures,
        title=lambda row: f"Remedial measure {row.pk} for {row.resource.title}",
        status=STATUS,
        files=lambda actor, row: row.documents.order_by("id") if actor.may(queries.FILINGS) else uploads([]),
        links=lambda actor, row: [
            Action("Its penalty", own_page(each)) for each in queries.penalties(actor).filter(measure=row)
        ],
        facts=[Facts("Measure", MEASURE_FACTS)],
        sections=[*TRAIL],
    )
)
register_acts(
    MEASURE,
    "measure",
    Act[Measure](
        name="report-done",
        label="Report it done",
        description="The office then verifies it (8.3.2).",
        right=PROVIDER,
        form=asking(
            account=forms.LongTextField(label="What was done"), documents=documents_field(required=False)
        ),
        operation=measures.report_done,
        offered=lambda actor, row: (
            row.status == Measure.Status.REQUIRED and row.provider == actor.organisation
        ),
        done="The office has your report.",
        tone="primary",
    ),
    Act[Measure](
        name="verify",
        label="Verify",
        description="Check the provider's report with the System Operator or the Market Operator (8.3.2).",
        right=OFFICE,
        form=asking(
            is_done=forms.YesNoField(
                label="Was the measure carried out?",
                help_text="If not, and its last day has passed, the penalty follows.",
            ),
            finding=forms.LongTextField(),
        ),
        operation=measures.verify,
        offered=lambda actor, row: row.status == Measure.Status.REPORTED,
        is_binding=True,
        done="Your finding is recorded.",
        tone="primary",
    ),
)
