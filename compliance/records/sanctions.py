"""The page of a suspension or deregistration, and its acts."""

from compliance import queries
from compliance.models import Sanction
from compliance.operations import sanctions
from compliance.records.acts import MARKET, OFFICE, PROVIDER, asking, register_acts
from compliance.records.sections import TRAIL, without
from compliance.reports.columns import RESOURCE, own_page
from compliance.reports.enforcement import SANCTIONS
from core import forms
from core.accounts.actor import Actor
from core.catalogue import Act, Action, Column, Facts, Record, register
from core.market.time import DAY

SANCTION_FACTS: list[Column[Sanction]] = [
    RESOURCE,
    *without(SANCTIONS, "id", "resource", "status"),
    Column("clause", "Clause"),
    Column("ordered_at", "Ordered", "moment"),
    Column("impairment", "Impairment of a contract"),
    Column("application", "Application to register again"),
    Column("lifted_at", "Lifted", "moment"),
]
SANCTION = register(
    Record[Sanction](
        name="reserve-sanctions",
        right=queries.ENFORCEMENT,
        rows=queries.sanctions,
        title=lambda row: f"{row.kind.capitalize()} of {row.resource.title}",
        status=SANCTIONS.columns[-1],
        links=lambda actor, row: [Action("Its penalty notice", own_page(row.penalty))],
        facts=[Facts("Sanction", SANCTION_FACTS)],
        sections=[*TRAIL],
    )
)


class QualificationForm(forms.ReasonForm):
    is_qualified = forms.YesNoField(label="Would the suspension impair the contract?")
    field_order = ["is_qualified"]


class DatesForm(forms.CorrectionForm):
    start_date = forms.DateField(label="First day")
    registered_date = forms.DateField(
        required=False,
        label="Registered again from",
        help_text="Only if that day of a deregistration was wrong.",
    )
    field_order = ["start_date", "registered_date"]

    def fit(self, actor: Actor, subject: Sanction | None = None) -> None:
        if subject:
            self.initial["start_date"] = subject.start_date


register_acts(
    SANCTION,
    "sanction",
    Act[Sanction](
        name="report-impairment",
        label="Report an impaired contract",
        description="If the office confirms it, the suspension bars only the reserve market (8.1.2(e)(iv)).",
        right="reserves.operate-system",
        form=forms.ReasonForm,
        operation=sanctions.report_impairment,
        offered=lambda actor, row: sanctions.may_be_qualified(row),
        done="The office and the Market Operator have been told.",
    ),
    Act[Sanction](
        name="qualify",
        label="Assess the impairment",
        description="Under a qualified suspension, the facility is still scheduled and paid for its contracted reserve.",
        right=OFFICE,
        form=QualificationForm,
        operation=sanctions.qualify,
        offered=lambda actor, row: sanctions.awaits_qualification(row),
        is_binding=True,
        done="Both operators have been told.",
        tone="primary",
    ),
    Act[Sanction](
        name="implement",
        label="Implement",
        description="The provider is served with the notice of suspension or deregistration (8.2.7). From the first "
        "day, the facility's reserve schedules are not paid.",
        right=MARKET,
        form=asking(start_date=forms.DateField(label="First day", initial=lambda: forms.today() + DAY)),
        operation=sanctions.implement,
        offered=lambda actor, row: sanctions.awaits_start(row),
        is_binding=True,
        done="The notice is served.",
        tone="primary",
    ),
    Act[Sanction](
        name="correct-dates",
        label="Correct the dates",
        description="A corrected notice is served. Offers owed and schedules unpaid follow the corrected days.",
        right=MARKET,
        form=DatesForm,
        operation=sanctions.correct_dates,
        offered=lambda actor, row: sanctions.has_dates(row),
        is_binding=True,
        done="The corrected notice is served.",
    ),
    Act[Sanction](
        name="reapply",
        label="Apply to register again",
        description="Say how the facility now meets every requirement for registration (8.1.2(f)).",
        right=PROVIDER,
        form=forms.ReasonForm,
        operation=sanctions.apply_again,
        offered=lambda actor, row: (
            sanctions.is_in_deregistration(row)
            and not row.application
            and row.resource.provider == actor.organisation
        ),
        done="The Market Operator has your application.",
    ),
    Act[Sanction](
        name="reregister",
        label="Decide on re-registration",
        description="Earlier breaches and outages no longer count toward a deregistration.",
        right=MARKET,
        form=asking(
            meets_requirements=forms.YesNoField(label="Is every requirement for registration met?"),
            start_date=forms.DateField(
                required=False, label="If so, registered from", initial=lambda: forms.today() + DAY
            ),
            reason=forms.LongTextField(required=False, label="If not, what is lacking"),
        ),
        operation=sanctions.decide_application,
        offered=lambda actor, row: sanctions.is_in_deregistration(row) and bool(row.application),
        is_binding=True,
        done="The provider has been told.",
        tone="primary",
    ),
)
