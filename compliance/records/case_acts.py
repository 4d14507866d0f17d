"""What each party does in a case."""

from typing import Any

from django import forms
from django.db.models import Max, Min

from compliance.models import Case
from compliance.operations import assessment, claims, decisions, offer_cases, reviews, withholding
from compliance.operations.stages import Stage, counting, is_wholly_flagged
from compliance.records.cases import ADJUSTMENT, CASE, CLAIM
from compliance.records.flags import DECIDING, DecisionForm
from compliance.records.parts import acts_of, documents_field
from compliance.reports.columns import any_of
from compliance.rules.terms import RCS, RESERVE_TYPES, ROCC
from core.accounts.actor import Actor, Channel
from core.catalogue import Act, register
from core.forms import (
    DateField,
    Flag,
    Form,
    LongTextField,
    ManyChoicesField,
    MomentField,
    NumberField,
    ReasonForm,
    TextField,
    YesNoField,
    today,
)

OFFICE, PROVIDER, MARKET = "reserves.enforce", "reserves.provide", "reserves.operate-market"
case_act = acts_of(CASE, "case")


def _is_own(actor: Actor, case: Case) -> bool:
    return case.provider == actor.organisation


def _is_before_withholding(case: Case) -> bool:
    return case.rule == RCS and case.stage in withholding.BEFORE_WITHHOLDING


class StretchForm(DecisionForm):
    reserve_type = any_of(RESERVE_TYPES)
    first_end = MomentField(
        required=False, label="First interval ending", help_text="By default, the case's first."
    )
    last_end = MomentField(
        required=False, label="Last interval ending", help_text="By default, the case's last."
    )


case_act(
    "decide",
    "Decide on intervals",
    form=StretchForm,
    operation=decisions.decide,
    offered=decisions.may_decide,
    is_binding=True,
    **DECIDING | {"tone": ""},
)

# Offer cases
register(
    Act(
        name="issue-notices",
        under="reserve-cases",
        label="Issue this week's notices",
        description="Each facility with offer flags that are in no notice yet gets a Non-Compliance Notice (6.2.1). "
        "Flags that rest on an absent offer wait until their day's offers are confirmed as complete.",
        right=OFFICE,
        operation=offer_cases.issue_weekly_notices,
    )
)
case_act(
    "issue-notice",
    "Issue the Non-Compliance Notice",
    description="It lists the flags that are in no notice yet, and starts the provider's time to reply (6.2.1).",
    right=OFFICE,
    operation=offer_cases.issue_notice,
    offered=lambda actor, case: case.rule == ROCC and counting(case).filter(noticed_at=None).exists(),
    tone="primary",
)


class ReplyForm(Form):
    explanation = LongTextField(
        help_text="Why the offers were cancelled or short, interval by interval if need be."
    )
    documents = documents_field(required=False)


case_act(
    "reply",
    "Reply",
    description="This answers every open Non-Compliance Notice of the case. You may add documents in the same way "
    "until the assessment is complete (6.3.1).",
    right=PROVIDER,
    form=ReplyForm,
    operation=offer_cases.reply,
    offered=lambda actor, case: _is_own(actor, case) and case.stage in (Stage.NOTICED, Stage.REPLIED),
    tone="primary",
)


# Conformance cases
class ReconcileForm(Form):
    agrees = YesNoField(label="Do your own records confirm the flags?")
    comment = LongTextField(required=False, help_text="If not, which intervals you dispute, and why.")


case_act(
    "reconcile",
    "Confirm or dispute",
    description="If you give no answer in time, the Market Operator goes ahead (7.2.3, 7.2.6).",
    right="reserves.operate-system",
    form=ReconcileForm,
    operation=withholding.reconcile,
    offered=lambda actor, case: _is_before_withholding(case) and is_wholly_flagged(case),
    done="Your answer is recorded.",
    tone="primary",
)


class SplitForm(Form):
    contracted_percent = NumberField(
        max_value=100, max_digits=7, decimal_places=4, label="Contracted share, %"
    )


case_act(
    "split",
    "State the split",
    description="The share of the withholding and the penalty that falls on contracted reserve. It holds once both "
    "operators state the same (7.2.4); until then the scheduled capacities decide (7.2.5).",
    right="reserves.split",
    form=SplitForm,
    operation=withholding.state_split,
    offered=lambda actor, case: (
        _is_before_withholding(case) and counting(case).filter(contracted_mw__gt=0).exists()
    ),
)
case_act(
    "withhold",
    "Issue the Notice of Probable Breach",
    description="The flagged intervals' reserve payment is deducted in the next preliminary statement, and the office "
    "is notified (7.3.1). The portal does this by itself once the time to reconcile has passed.",
    right=MARKET,
    operation=withholding.withhold,
    offered=lambda actor, case: case.stage == Stage.RECONCILED,
    done="The notice is issued, and the amount withheld.",
    tone="primary",
)


class ReceiptForm(Form):
    received_date = DateField(label="Received on")


case_act(
    "record-receipt",
    "Record a late statement",
    description="If the preliminary statement reached the provider after its day, the time to claim runs from the "
    "real receipt (7.4.1).",
    right=MARKET,
    form=ReceiptForm,
    operation=withholding.record_receipt,
    offered=lambda actor, case: bool(
        case.statement_received_date and case.statement_received_date < today() and not case.assessed_at
    ),
    is_binding=True,
    done="The time to claim now runs from that day.",
)


class ClaimForm(Form):
    """No field is required here, because the manual dismisses an incomplete request instead of turning it away."""

    statement_received_date = DateField(
        required=False, label="(a) Day you received the preliminary statement"
    )
    reserve_types = ManyChoicesField(RESERVE_TYPES, required=False, label="(b) Reserve types")
    first_end = MomentField(required=False, label="(b) First interval ending")
    last_end = MomentField(required=False, label="(b) Last interval ending")
    grounds = LongTextField(required=False, label="(c) Grounds for reassessment")
    is_data_variance = Flag(label="The grounds include a variance or discrepancy in the data")
    correct_data = LongTextField(
        required=False, label="(d) The correct data", help_text="Needed if you ticked the box."
    )
    data_source = TextField(required=False, label="(d) Its source", help_text="Needed if you ticked the box.")
    documents = documents_field(required=False, label="(e) Supporting documents")
    amount_php = NumberField(required=False, decimal_places=2, label="(f) Amount claimed, PHP")
    certification = forms.FileField(
        required=False,
        label="Certification under oath",
        help_text="A scan of the notarised certification that the documents are authentic (7.4.3).",
    )

    def fit(self, actor: Actor, subject: Any = None) -> None:
        """A page does insist, so that nobody loses a claim to an empty box."""
        for name in self.fields.keys() - {"is_data_variance", "correct_data", "data_source"}:
            self.fields[name].required = actor.channel == Channel.PAGE
        flags = subject.flags.filter(noticed_at__isnull=False)
        self.initial = {
            **flags.aggregate(first_end=Min("interval_end"), last_end=Max("interval_end")),
            "reserve_types": list(flags.values_list("reserve_type", flat=True).distinct()),
            "statement_received_date": min(subject.statement_received_date or today(), today()),
            "amount_php": subject.deducted_php,
        }


case_act(
    "claim",
    "Request a reassessment",
    description="A Request for Reassessment with Notice of Claim (7.4). One that is late or lacks an item is "
    "dismissed outright. Both operators get a copy.",
    right=PROVIDER,
    form=ClaimForm,
    operation=claims.file_claim,
    offered=lambda actor, case: (
        _is_own(actor, case)
        and bool(case.claim_by_date and today() <= case.claim_by_date and not case.assessed_at)
    ),
    tone="primary",
)
acts_of(CLAIM, "claim")(
    "dismiss",
    "Dismiss outright",
    description="For a request that does not meet 7.4.2 or 7.4.3, such as one whose certification is not sworn.",
    right=OFFICE,
    form=ReasonForm,
    operation=claims.dismiss_claim,
    offered=lambda actor, claim: claim.status == claims.PENDING and not claim.case.assessed_at,
    is_binding=True,
    done="The claim is dismissed.",
    tone="danger",
)


# Both kinds
class AssessmentForm(Form):
    assessment = LongTextField(help_text="What was verified, and with whom. The report prints this.")


case_act(
    "complete-assessment",
    "Complete the assessment",
    description="Every interval that the provider was notified of, and that is not excused or cleared, becomes a "
    "finding of breach. Later data no longer changes the findings.",
    right=OFFICE,
    form=AssessmentForm,
    operation=assessment.complete_assessment,
    offered=lambda actor, case: (
        case.stage in (Stage.NOTICED, Stage.REPLIED, Stage.WITHHELD, Stage.CLAIMED)
        and is_wholly_flagged(case)
    ),
    is_binding=True,
    done="The assessment is complete. Issue the report next.",
)
case_act(
    "issue-report",
    "Issue the report",
    description="The Compliance Monitoring and Assessment Report is served, in a conformance case with its Notice of "
    "Confirmation or of Reserve Amount Adjustment. Any penalty goes to the president to sign.",
    right=OFFICE,
    operation=assessment.issue_report,
    offered=lambda actor, case: case.stage == Stage.ASSESSED,
    done="The report is issued.",
    tone="primary",
)


class ReviewForm(Form):
    grounds = LongTextField()
    documents = documents_field(required=False)


case_act(
    "contest",
    "Contest the findings",
    description="First by a request for reconsideration to the office, and then by an appeal to the Compliance "
    "Committee (6.5.1). Neither stays the penalty. A conformance case has neither (7.6.6).",
    right=PROVIDER,
    form=ReviewForm,
    operation=reviews.request_review,
    offered=lambda actor, case: (
        _is_own(actor, case) and bool(case.review_by_date and today() <= case.review_by_date)
    ),
)


class RulingForm(Form):
    reasons = LongTextField()


case_act(
    "decide-review",
    "Decide the review",
    description="To grant it, first excuse the intervals. With none excused, it is denied.",
    right="reserves.decide-reviews",
    form=RulingForm,
    operation=reviews.decide_review,
    offered=lambda actor, case: case.stage == Stage.UNDER_REVIEW and decisions.may_decide(actor, case),
    is_binding=True,
    tone="primary",
)


class ReflectionForm(Form):
    reference = TextField(help_text="The statement's number or line.")


acts_of(ADJUSTMENT, "adjustment")(
    "reflect",
    "Record as reflected",
    description="The amount is in the preliminary statement that the notice names (7.7.1).",
    right=MARKET,
    form=ReflectionForm,
    operation=assessment.reflect_adjustment,
    offered=lambda actor, adjustment: not adjustment.reflected_at,
    is_binding=True,
    done="The adjustment is recorded as reflected.",
    tone="primary",
)
