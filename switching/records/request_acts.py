"""What each party can do with a switch request."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django import forms

from core.accounts.actor import Actor
from core.catalogue import Act, in_bulk, register
from core.catalogue.record import Condition
from core.forms import (
    DateField,
    Flag,
    Form,
    LongTextField,
    ManyChoicesField,
    NoArguments,
    NumberField,
    ReasonForm,
    YesNoField,
    today,
)
from core.market.time import DAY, say_date
from core.registers.amending_act import AmendingAct
from switching.forms import DraftForm, NewDraftForm, RequestForm
from switching.models import Attestation, Shortcoming, SwitchRequest
from switching.operations import decisions, drafts, filing
from switching.records.requests import REQUEST, SHORTCOMING, SUMMARY, TERMS
from switching.records.terms_page import terms_context
from switching.records.tracker import filing_steps
from switching.rules.workflow import UNDECIDED, Event, State, allows
from switching.workflow import parties
from switching.workflow.attestations import refusals_of
from switching.workflow.progress import lock_facilities

KINDS = dict(Attestation.Kind.choices)

_about = partial(Act[SwitchRequest], record=REQUEST, subject="request")
_from_list = partial(Act[SwitchRequest], under="switches", right="switches.file")
_by_supplier = partial(_about, right="switches.file")
_by_officer = partial(_about, right="switches.decide")


def _supplier_can(event: Event) -> Condition[SwitchRequest]:
    return lambda actor, request: (
        parties.is_supplier(actor, request.supplier) and allows(request.stage, event)
    )


def _can(event: Event) -> Condition[SwitchRequest]:
    return lambda actor, request: allows(request.stage, event)


def _lacks(*statuses: str) -> Condition[SwitchRequest]:
    return lambda actor, request: (
        _supplier_can(Event.FILE)(actor, request)
        and any(row.status in statuses for row in request.attestations.filter(is_current=True))
    )


def _is_asked(actor: Actor, request: SwitchRequest) -> bool:
    return request.status == State.DRAFT and bool(drafts.awaiting(actor, request))


class SignedRequestForm(RequestForm):
    document = forms.FileField(label="Signed attestations", help_text="All four, in one file or a ZIP.")


class AllDraftsForm(Form):
    document = forms.FileField(
        required=False,
        label="Signed attestations",
        help_text="For all that your drafts still lack, in one file or a ZIP.",
    )


class UploadForm(Form):
    document = forms.FileField(label="Signed document")
    kinds = ManyChoicesField(
        KINDS,
        required=False,
        label="It attests",
        help_text="With none chosen, all that are lacking but not refused. Choosing a refused one overrides the "
        "refusal, and its signer and the CRB are told.",
    )

    def fit(self, actor: Actor, subject: SwitchRequest | None = None) -> None:
        is_own = subject and parties.is_supplier(actor, subject.supplier)
        refusals = refusals_of(subject) if subject and is_own else {}
        self.fields["kinds"].widget.choices = [
            (kind, f"{name}, overriding the refusal “{refusals[kind]}”" if kind in refusals else name)
            for kind, name in KINDS.items()
        ]


class SignForm(Form):
    kinds = ManyChoicesField(
        KINDS, required=False, label="Statements", help_text="With none chosen, all of them."
    )

    def fit(self, actor: Actor, subject: SwitchRequest | None = None) -> None:
        asked = drafts.awaiting(actor, subject) if subject else []
        self.fields["kinds"].widget.choices = [(row.kind, row.statement) for row in asked]
        self.initial["kinds"] = [row.kind for row in asked]


class RefuseForm(ReasonForm, SignForm):
    pass


class AssessForm(Form):
    average_price = NumberField(
        required=False,
        label="Average price, PHP/MWh",
        help_text="Of the past twelve billing periods, which the loaded prices do not cover.",
    )
    shortcoming = LongTextField(
        required=False, help_text="What is wrong with the uploaded documents, if anything."
    )

    def fit(self, actor: Actor, subject: SwitchRequest | None = None) -> None:
        if subject and subject.security_php is not None:
            self.fields["average_price"].widget = forms.HiddenInput()


class ShortcomingForm(Form):
    text = LongTextField(label="What must be rectified")
    of_customer = Flag(label="It is the customer's to rectify, not the supplier's")


class RectifyForm(Form):
    answer = LongTextField(help_text="What you have done. For security, its kind and reference.")
    document = forms.FileField(required=False)


class DateForm(Form):
    effective_date = DateField(label="New effective date")

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.fields["effective_date"].widget.attrs["min"] = str(today() + DAY)


class WithdrawForm(Form):
    reason = LongTextField(help_text="Every party reads this, the incumbent too.")
    agreement = forms.FileField(
        required=False,
        label="The customer's signed agreement",
        help_text="After approval, unless it agrees in the portal.",
    )


class AgreeForm(Form):
    agrees = YesNoField(label="Do you agree that the switch is withdrawn?")


_on_shortcoming = partial(
    Act[Shortcoming], record=SHORTCOMING, subject="shortcoming", shows=SHORTCOMING.facts
)

ACTS: Sequence[Act[Any]] = (
    _from_list(
        name="new",
        label="Start the switch",
        description="This saves a draft and asks the other parties to sign. Nothing is filed yet.",
        template="switching/terms.html",
        context=terms_context,
        form=NewDraftForm,
        operation=drafts.start_draft,
    ),
    _from_list(
        name="file-signed",
        label="File the signed request",
        description="File in one step, when you hold all four attestations on paper (Retail Rules 3.2.2.1).",
        form=SignedRequestForm,
        operation=drafts.file_signed,
        done="The request is filed.",
    ),
    _from_list(
        name="file-drafts",
        label="File all drafts",
        description="Each of your drafts that passes the pre-flight check is filed. The others stay drafts.",
        form=AllDraftsForm,
        operation=drafts.file_drafts,
    ),
    _by_supplier(
        name="file",
        label="File the request",
        description="Check your answers. By filing you sign the attestations too, and the CRB's clock starts.",
        operation=filing.file_request,
        offered=_supplier_can(Event.FILE),
        shows=[SUMMARY, TERMS],
        template="switching/file.html",
        context=lambda actor, request, form: {"stages": filing_steps(3)},
        tone="primary",
        done="The request is filed.",
    ),
    _by_supplier(
        name="edit",
        label="Change the draft",
        description="An attestation whose statement changes is asked for again.",
        form=DraftForm,
        is_edit=True,
        template="switching/terms.html",
        context=terms_context,
        operation=drafts.save_draft,
        offered=_supplier_can(Event.FILE),
        done="The draft is saved.",
    ),
    _by_supplier(
        name="upload",
        label="Upload a signed attestation",
        description="For a party that signs on paper. An officer checks the document after you file.",
        form=UploadForm,
        operation=drafts.upload_attestations,
        offered=_lacks("needed", "asked", "refused"),
        done="The document is stored.",
    ),
    _by_supplier(
        name="ask-again",
        label="Ask again",
        description="Ask each party that refused, or that has not been asked.",
        operation=drafts.ask_again,
        offered=lambda actor, request: (
            _supplier_can(Event.FILE)(actor, request) and drafts.has_someone_to_ask(request, today())
        ),
    ),
    _about(
        name="sign",
        label="Sign",
        description="You attest this for your organisation. Your name and the time are kept.",
        right="switches.sign",
        form=SignForm,
        operation=drafts.answer,
        offered=_is_asked,
        tone="primary",
        done="Signed.",
    ),
    _about(
        name="refuse",
        label="Refuse to sign",
        description="The new supplier and the CRB read your reason.",
        right="switches.sign",
        form=RefuseForm,
        operation=drafts.answer,
        offered=_is_asked,
        done="Your refusal is recorded.",
    ),
    _by_officer(
        name="assess",
        label="Complete the assessment",
        description="The portal has checked all that it can. Read the uploaded attestations first.",
        form=AssessForm,
        operation=filing.assess,
        offered=lambda actor, request: request.status in UNDECIDED and not request.assessed_at,
        tone="primary",
        done="The assessment is complete.",
    ),
    _by_officer(
        name="approve",
        label="Approve the switch",
        description="The registry changes for the effective date, and all five parties are notified.",
        operation=decisions.approve,
        offered=_can(Event.APPROVE),
        shows=[SUMMARY],
        tone="primary",
        done="The switch is approved.",
    ),
    _by_officer(
        name="raise-shortcoming",
        label="Raise a shortcoming",
        description="Unless it is rectified in time, the request will not be processed (Retail Rules 3.2.2.4).",
        form=ShortcomingForm,
        operation=filing.find_shortcoming,
        offered=_can(Event.DISAPPROVE),
        is_binding=True,
        done="The notice has gone out.",
    ),
    _by_officer(
        name="disapprove",
        label="Disapprove",
        description="Every party reads the reason, so leave out the contract's terms and the security.",
        form=ReasonForm,
        operation=decisions.disapprove,
        offered=_can(Event.DISAPPROVE),
        is_binding=True,
        tone="danger",
        done="The request is disapproved.",
    ),
    _by_supplier(
        name="redate",
        label="Give a new date",
        description="The notice period counts from your original filing (Retail Rules 3.2.2.6).",
        form=DateForm,
        operation=filing.redate,
        offered=_supplier_can(Event.REDATE),
        done="The date is changed.",
    ),
    _by_supplier(
        name="withdraw",
        label="Withdraw",
        description="Possible until the switch takes effect; after approval, only if the customer agrees.",
        form=WithdrawForm,
        operation=decisions.withdraw,
        offered=_supplier_can(Event.WITHDRAW),
        tone="danger",
    ),
    _about(
        name="answer-withdrawal",
        label="Answer the withdrawal",
        description="If you agree, you stay with your present supplier. Otherwise the switch stands.",
        right="switches.choose",
        form=AgreeForm,
        operation=decisions.answer_withdrawal,
        offered=lambda actor, request: (
            request.stage == State.APPROVED and request.withdrawal_asked_at is not None
        ),
        is_binding=True,
        tone="primary",
        done="Your answer is recorded.",
    ),
    _by_officer(
        name="propose-reversal",
        label="Propose a reversal",
        description="For a switch made in error. A second officer must confirm it.",
        form=ReasonForm,
        operation=decisions.propose_reversal,
        offered=lambda actor, request: (
            allows(request.stage, Event.REVERSE) and not request.reversal_proposed_by_id
        ),
        done="A second officer can now confirm it.",
    ),
    AmendingAct[SwitchRequest](
        name="confirm-reversal",
        right="switches.decide",
        record=REQUEST,
        subject="request",
        label="Confirm the reversal",
        description="The earlier supplier gets the facility back from the effective date, and each settled period "
        "since is marked for revision.",
        operation=decisions.confirm_reversal,
        offered=lambda actor, request: (
            allows(request.stage, Event.REVERSE) and request.reversal_proposed_by not in (None, actor.person)
        ),
        shows=[SUMMARY],
        tone="danger",
        done="The switch is reversed.",
    ),
    _on_shortcoming(
        name="rectify",
        label="Send the answer",
        description="This stops the shortcoming's clock. The CRB then checks it.",
        right="switches.trade",
        form=RectifyForm,
        operation=filing.rectify,
        offered=lambda actor, row: row.status == "open" and parties.must_answer(actor, row),
        tone="primary",
        done="Your answer is with the CRB.",
    ),
    _on_shortcoming(
        name="accept",
        label="Accept",
        description="The shortcoming is cleared.",
        right="switches.decide",
        operation=filing.review,
        offered=lambda actor, row: row.status == "answered",
        tone="primary",
        done="The shortcoming is cleared.",
    ),
    _on_shortcoming(
        name="reject",
        label="Do not accept",
        description="The party gets a new notice, with a new last day.",
        right="switches.decide",
        form=ReasonForm,
        operation=filing.review,
        offered=lambda actor, row: row.status == "answered",
        done="The notice has gone out.",
    ),
)
for act in ACTS:
    register(act)


def _lock(requests: Sequence[SwitchRequest]) -> None:
    lock_facilities([request.facility_id for request in requests])


def _statements(actor: Actor, request: SwitchRequest) -> str:
    return "\n".join(row.statement for row in drafts.awaiting(actor, request))


def _date(actor: Actor, request: SwitchRequest) -> str:
    return f"Account {request.facility}, to take effect on {say_date(request.effective_date)}."


_single = {act.name: act for act in ACTS}
register(in_bulk(_single["sign"], label="Sign these", form=NoArguments, says=_statements, lock=_lock))
register(in_bulk(_single["file"], label="File these", says=_date, lock=_lock))
register(in_bulk(_single["approve"], label="Approve these", says=_date, lock=_lock))
