"""What each party does in a case."""

from dataclasses import replace
from decimal import Decimal

from django.forms import HiddenInput

from compliance.cases.stretches import EXAMPLE, StretchesField
from compliance.cases.tallies import known_sum
from compliance.models import Adjustment, Case, Claim
from compliance.operations import assessment, claims, decisions, offer_cases, reopening, reviews, withholding
from compliance.operations.stages import (
    BEFORE_WITHHOLDING,
    PENDING,
    Stage,
    counting,
    is_wholly_flagged,
    lock_cases,
)
from compliance.papers.wording import php
from compliance.records import answering, stakes
from compliance.records.acts import (
    MARKET,
    OFFICE,
    PROVIDER,
    asking,
    documents_field,
    register_acts,
    say_facts,
)
from compliance.records.cases import ADJUSTMENT, CASE, CLAIM
from compliance.records.flags import DECIDING, DecisionsForm
from compliance.reports.columns import any_of
from compliance.rules.terms import RCS, RESERVE_TYPES, ROCC
from core import forms
from core.accounts.actor import Actor, Channel
from core.catalogue import Act, in_bulk, register
from core.market.refusals import BadInput

ANSWER = "compliance/answer.html"


def _is_own(actor: Actor, case: Case) -> bool:
    return case.provider == actor.organisation


def _is_before_withholding(case: Case) -> bool:
    return case.rule == RCS and case.stage in BEFORE_WITHHOLDING


class StretchForm(DecisionsForm):
    reserve_type = any_of(RESERVE_TYPES)
    first_end = forms.MomentField(
        required=False, label="First interval ending", help_text="By default, the case's first."
    )
    last_end = forms.MomentField(
        required=False, label="Last interval ending", help_text="By default, the case's last."
    )
    field_order = ["decision", "reason", "reserve_type", "first_end", "last_end"]


class ClaimForm(forms.Form):
    """No field is required here, because the manual dismisses an incomplete request instead of turning it away."""

    statement_received_date = forms.DateField(
        required=False, label="(a) Day you received the preliminary statement"
    )
    reserve_types = forms.ManyChoicesField(RESERVE_TYPES, required=False, label="(b) Reserve types")
    first_end = forms.MomentField(required=False, label="(b) First interval ending")
    last_end = forms.MomentField(required=False, label="(b) Last interval ending")
    intervals = StretchesField(
        required=False,
        max_length=40_000,
        label="(b) Or only these intervals",
        help_text=f"In place of the two ends: one interval's end, or one stretch, on each line, as in {EXAMPLE}.",
    )
    grounds = forms.LongTextField(required=False, label="(c) Grounds for reassessment")
    is_data_variance = forms.Flag(label="The grounds include a variance or discrepancy in the data")
    correct_data = forms.LongTextField(
        required=False, label="(d) The correct data", help_text="Needed if you ticked the box."
    )
    data_source = forms.TextField(
        required=False, label="(d) Its source", help_text="Needed if you ticked the box."
    )
    documents = documents_field(required=False, label="(e) Supporting documents")
    amount_php = forms.NumberField(required=False, decimal_places=2, label="(f) Amount claimed, PHP")
    certification = documents_field(
        required=False,
        label="Certification under oath",
        help_text="A scan of the notarised certification that the documents are authentic (7.4.3).",
    )

    # Set where the form is a page's, which does insist, so that nobody loses a claim to an empty box.
    _case: Case | None = None

    def fit(self, actor: Actor, subject: Case | None = None) -> None:
        if subject is None or actor.channel != Channel.PAGE:
            return
        self._case = subject
        for name in ("statement_received_date", "grounds", "documents", "certification"):
            self.fields[name].required = True
        self.fields["intervals"].label = "(b) Intervals contested"
        self.fields["amount_php"].help_text = "If blank, all that was withheld for the ticked intervals."
        received = min(subject.statement_received_date or forms.today(), forms.today())
        self.initial = {"statement_received_date": received}

    def clean(self) -> None:
        given = self.cleaned_data
        if self._case is None or "intervals" in self.errors:
            return
        for name in ("correct_data", "data_source") if given.get("is_data_variance") else ():
            if given.get(name) == "":
                self.add_error(name, "Give this, since your grounds include a variance in the data.")
        if not given["intervals"] and not all(map(given.get, ("reserve_types", "first_end", "last_end"))):
            self.add_error("intervals", "Tick the intervals that you contest.")
        elif given.get("amount_php") is None and not self.errors:
            given["amount_php"] = self._withheld(self._case)

    def _withheld(self, case: Case) -> Decimal | None:
        given = self.cleaned_data
        claim = Claim(case=case, **{name: given[name] for name in ("reserve_types", "first_end", "last_end")})
        try:
            named = claims.named_flags(claim, given["intervals"])
        except BadInput:
            # Filing says which line is wrong.
            return None
        return known_sum(flag.deducted_php for flag in named & answering.open_to_answer(case))


_single = register_acts(
    CASE,
    "case",
    Act[Case](
        name="decide",
        label="Decide on intervals",
        description=DECIDING,
        right="reserves.decide",
        form=StretchForm,
        operation=decisions.decide,
        offered=decisions.may_decide,
        is_binding=True,
    ),
    Act[Case](
        name="undo",
        label="Undo my last decision",
        description="Its intervals get back the decision that they had before, or none. A claim, the assessment or a "
        "colleague's later decision ends the chance.",
        right="reserves.decide",
        form=asking(
            number=forms.CountField(
                required=False,
                widget=HiddenInput(),
                help_text="The decision's own. If it is not your last, nothing is undone.",
            )
        ),
        operation=decisions.undo,
        offered=lambda actor, case: (
            decisions.may_decide(actor, case) and decisions.revocables(actor, case).exists()
        ),
    ),
    # Offer cases
    Act[Case](
        name="issue-notice",
        label="Issue the Non-Compliance Notice",
        description="It lists the flags that are in no notice yet, and starts the provider's time to reply (6.2.1).",
        right=OFFICE,
        operation=offer_cases.issue_notice,
        shows=[stakes.OFFER_NOTICE],
        offered=lambda actor, case: case.rule == ROCC and counting(case).filter(noticed_at=None).exists(),
        tone="primary",
    ),
    Act[Case](
        name="reply",
        label="Reply",
        description="This answers every open Non-Compliance Notice of the case. You may add documents in the same way "
        "until the assessment is complete (6.3.1).",
        right=PROVIDER,
        form=asking(
            explanation=forms.LongTextField(
                help_text="Why the offers were cancelled or short, interval by interval if need be."
            ),
            documents=documents_field(required=False),
            intervals=StretchesField(
                required=False,
                max_length=40_000,
                label="Intervals contested",
                help_text=f"One interval's end, or one stretch, on each line, as in {EXAMPLE}.",
            ),
        ),
        operation=offer_cases.reply,
        template=ANSWER,
        context=answering.page_context,
        offered=lambda actor, case: _is_own(actor, case) and case.stage in (Stage.NOTICED, Stage.REPLIED),
        tone="primary",
    ),
    # Conformance cases
    Act[Case](
        name="reconcile",
        label="Confirm or dispute",
        description="If you give no answer in time, the Market Operator goes ahead (7.2.3, 7.2.6).",
        right="reserves.operate-system",
        form=asking(
            agrees=forms.YesNoField(label="Do your own records confirm the flags?"),
            comment=forms.LongTextField(
                required=False, help_text="If not, which intervals you dispute, and why."
            ),
        ),
        operation=withholding.reconcile,
        offered=lambda actor, case: _is_before_withholding(case) and is_wholly_flagged(case),
        done="Your answer is recorded.",
        tone="primary",
    ),
    Act[Case](
        name="split",
        label="State the split",
        description="The share of the withholding and the penalty that falls on contracted reserve. It holds once "
        "both operators state the same (7.2.4); until then the scheduled capacities decide (7.2.5).",
        right="reserves.split",
        form=asking(
            contracted_percent=forms.NumberField(
                max_value=100, max_digits=7, decimal_places=4, label="Contracted share, %"
            )
        ),
        operation=withholding.state_split,
        offered=lambda actor, case: (
            _is_before_withholding(case) and counting(case).filter(contracted_mw__gt=0).exists()
        ),
    ),
    Act[Case](
        name="withhold",
        label="Issue the Notice of Probable Breach",
        description="The flagged intervals' reserve payment is deducted in the next preliminary statement, and the "
        "office is notified (7.3.1). The portal does this by itself once the time to reconcile has "
        "passed. Intervals that were flagged after an earlier notice get a supplementary one.",
        right=MARKET,
        operation=withholding.withhold,
        shows=[stakes.BREACH_NOTICE],
        offered=lambda actor, case: case.stage == Stage.RECONCILED,
        done="The notice is issued, and the amount withheld.",
        tone="primary",
    ),
    Act[Case](
        name="record-receipt",
        label="Record a late statement",
        description="If the preliminary statement reached the provider after its day, the time to claim runs from the "
        "real receipt (7.4.1).",
        right=MARKET,
        form=asking(
            received_date=forms.DateField(label="Received on"),
            period=forms.PeriodField(
                required=False,
                label="Statement for",
                help_text="By default, the last that was due before that day.",
            ),
        ),
        operation=withholding.record_receipt,
        offered=lambda actor, case: (
            not case.assessed_at and withholding.issued_statements(case, forms.today()).exists()
        ),
        is_binding=True,
        done="The time to claim now runs from that day.",
    ),
    Act[Case](
        name="claim",
        label="Request a reassessment",
        description="A Request for Reassessment with Notice of Claim (7.4). One that is late or lacks an item is "
        "dismissed outright. Both operators get a copy.",
        right=PROVIDER,
        form=ClaimForm,
        operation=claims.file_claim,
        template=ANSWER,
        context=answering.page_context,
        offered=lambda actor, case: (
            _is_own(actor, case)
            and bool(case.claim_by_date and forms.today() <= case.claim_by_date and not case.assessed_at)
        ),
        tone="primary",
    ),
    # Both kinds
    Act[Case](
        name="complete-assessment",
        label="Complete the assessment",
        description="Every interval that the provider was notified of, and that is not excused or cleared, becomes a "
        "finding of breach. Later data changes the findings only if you reopen the assessment.",
        right=OFFICE,
        form=asking(
            assessment=forms.LongTextField(
                help_text="What was verified, and with whom. The report prints this."
            )
        ),
        operation=assessment.complete_assessment,
        shows=[stakes.FINDINGS],
        offered=lambda actor, case: (
            case.stage in (Stage.NOTICED, Stage.REPLIED, Stage.WITHHELD, Stage.CLAIMED)
            and is_wholly_flagged(case)
        ),
        is_binding=True,
        done="The assessment is complete. Issue the report next.",
    ),
    Act[Case](
        name="issue-report",
        label="Issue the report",
        description="The Compliance Monitoring and Assessment Report is served, in a conformance case with its Notice "
        "of Confirmation or of Reserve Amount Adjustment. Any penalty goes to the president to sign.",
        right=OFFICE,
        operation=assessment.issue_report,
        shows=[stakes.FINDINGS],
        offered=lambda actor, case: case.stage == Stage.ASSESSED,
        done="The report is issued.",
        tone="primary",
    ),
    Act[Case](
        name="reopen",
        label="Reopen the assessment",
        description="The case follows the data again, and its intervals can be decided again. The parties are told why.",
        right=OFFICE,
        form=forms.ReasonForm,
        operation=reopening.reopen_assessment,
        offered=lambda actor, case: case.stage == Stage.ASSESSED,
        is_binding=True,
    ),
    Act[Case](
        name="correct-report",
        label="Correct the report",
        description="The report is withdrawn, and the assessment reopened. The corrected report gives your reason, and "
        "accounts for what was withheld, given back or paid. Until then the penalty is neither signed nor billed.",
        right=OFFICE,
        form=forms.ReasonForm,
        operation=reopening.correct_report,
        shows=[stakes.FINDINGS],
        offered=lambda actor, case: case.stage == Stage.REPORTED,
        is_binding=True,
        tone="danger",
    ),
    # After the report on an offer case
    Act[Case](
        name="contest",
        label="Contest the findings",
        description="First by a request for reconsideration to the office, and then by an appeal to the Compliance "
        "Committee (6.5.1). Neither stays the penalty. A conformance case has neither (7.6.6).",
        right=PROVIDER,
        form=asking(grounds=forms.LongTextField(), documents=documents_field(required=False)),
        operation=reviews.request_review,
        offered=lambda actor, case: (
            _is_own(actor, case) and bool(case.review_by_date and forms.today() <= case.review_by_date)
        ),
    ),
    Act[Case](
        name="decide-review",
        label="Decide the review",
        description="To grant it, first excuse the intervals. With none excused, it is denied.",
        right="reserves.decide-reviews",
        form=asking(reasons=forms.LongTextField()),
        operation=reviews.decide_review,
        offered=lambda actor, case: case.stage == Stage.UNDER_REVIEW and decisions.may_decide(actor, case),
        is_binding=True,
        tone="primary",
    ),
)
register(
    Act[Case](
        name="issue-notices",
        under="reserve-cases",
        label="Issue this week's notices",
        description="Each facility with offer flags that are in no notice yet gets a Non-Compliance Notice (6.2.1). "
        "Flags that rest on an absent offer wait until their day's offers are confirmed as complete.",
        right=OFFICE,
        operation=offer_cases.issue_weekly_notices,
    )
)
register_acts(
    CLAIM,
    "claim",
    Act[Claim](
        name="dismiss",
        label="Dismiss outright",
        description="For a request that does not meet 7.4.2 or 7.4.3, such as one whose certification is not sworn.",
        right=OFFICE,
        form=forms.ReasonForm,
        operation=claims.dismiss_claim,
        offered=lambda actor, claim: claim.status == PENDING and not claim.case.assessed_at,
        is_binding=True,
        done="The claim is dismissed.",
        tone="danger",
    ),
)
_single_adjustment = register_acts(
    ADJUSTMENT,
    "adjustment",
    Act[Adjustment](
        name="reflect",
        label="Record as reflected",
        description="The amount is in the preliminary statement that the notice names (7.7.1).",
        right=MARKET,
        form=asking(reference=forms.TextField(help_text="The statement's number or line.")),
        operation=assessment.reflect_adjustment,
        offered=lambda actor, adjustment: not adjustment.reflected_at,
        is_binding=True,
        done="The adjustment is recorded as reflected.",
        tone="primary",
    ),
)
for name, label, facts in (
    ("issue-notice", "Issue their notices", stakes.OFFER_NOTICE),
    ("reconcile", "Confirm or dispute these", stakes.BREACH_NOTICE),
    ("withhold", "Issue their Notices of Probable Breach", stakes.BREACH_NOTICE),
    ("complete-assessment", "Complete their assessments", stakes.FINDINGS),
    ("issue-report", "Issue their reports", stakes.FINDINGS),
):
    register(in_bulk(replace(_single[name], tone=""), label=label, says=say_facts(facts), lock=lock_cases))
register(
    in_bulk(
        _single_adjustment["reflect"],
        label="Record these as reflected",
        says=lambda actor, row: php(row.amount_php),
    )
)
