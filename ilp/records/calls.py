"""A call's page, which the customer's engineer answers from a phone."""

from collections.abc import Callable
from dataclasses import replace

from django.utils import timezone

from core.accounts.actor import Actor
from core.administration.sections import ITS_NOTICES
from core.catalogue import Action, Column, Facts, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.catalogue.record import Condition
from core.forms import ChoiceField, Form, LongTextField, ReasonForm, TextField
from core.market.time import market_date, say_date
from core.market.units import plain
from core.models import Notice
from ilp import queries
from ilp.forms import MegawattField
from ilp.models import Call, PhoneCall
from ilp.operations import calls
from ilp.papers import letters
from ilp.papers.wording import say_limit, say_mw, say_span, say_time
from ilp.programme.parties import Party, speaks_for
from ilp.records.declarations import LIVE, Acts
from ilp.reports.columns import FACILITY, STATUS_NOW


def _what_now(call: Call) -> Banner:
    now = timezone.now()
    if not call.is_open(now):
        return Banner(letters.participation(call), "")
    if call.instructed_at:
        until = say_limit(call.activation.end_at)
        said = f"Activated: de-load {say_mw(call.mw)} until {until}, then load back."
        if not call.instruction_received_at:
            said += " Confirm receipt now."
        return Banner(said, "good" if call.began_at else "bad")
    if call.is_able(now):
        return Banner("Prepare, and wait for the activation. De-loading without it is not paid.", "good")
    receipt = "" if call.received_at else f"Confirm receipt by {say_limit(call.receipt_due_at)}. "
    if call.why_optional:
        return Banner(f"{receipt}Taking part is the customer's choice. {call.why_optional}")
    return Banner(f"{receipt}If the facility cannot de-load, say why by {say_limit(call.decline_due_at)}.")


def _overview(actor: Actor, call: Call) -> Overview:
    start, end = call.activation.span
    figures = [
        Figure("Load to drop", say_mw(call.mw), str(call.activation.alert)),
        Figure(say_date(market_date(start)), say_time(start), f"until {say_time(end)}"),
    ]
    return Overview(banners=[_what_now(call)], figures=figures)


def _links(actor: Actor, call: Call) -> list[Action]:
    event = letters.instructed_time(call) if not call.is_live else None
    energy = [Action("Energy de-loaded", event.get_absolute_url())] if event else []
    return [*energy, Action("Console", call.activation.get_absolute_url())]


NOTICES: Section[Call, Notice] = ITS_NOTICES
CALL = register(
    Record[Call](
        name="ilp-calls",
        right="ilp.view",
        rows=queries.calls,
        title=lambda row: f"Call to {row.site.title}",
        title_joins=("site", "activation"),
        status=STATUS_NOW,
        template=LIVE,
        is_live=True,
        overview=_overview,
        links=_links,
        facts=[
            Facts(
                "Request",
                [
                    FACILITY,
                    Column("from", "From", "moment", "activation__start_at"),
                    Column("to", "To", "moment", "activation__end_at"),
                    Column("mw", "MW", "number"),
                    Column("cause", "Cause", path="activation__alert__cause"),
                    Column("why_optional", "The customer's choice"),
                    Column("step", "Protocol step"),
                    Column("receipt_due_at", "Receipt due", "moment"),
                    Column("decline_due_at", "May decline until", "moment"),
                ],
            ),
            Facts(
                "What has happened",
                [
                    Column("notified_at", "Notified", "moment"),
                    Column("received_at", "Receipt confirmed", "moment"),
                    Column("accepted_at", "Committed", "moment"),
                    Column("declined_at", "Declined", "moment"),
                    Column("declined_late", "Declined late", "yes-no"),
                    Column("released_at", "Stood down", "moment"),
                    Column("reason", "Reason"),
                    Column("instructed_at", "Activated", "moment"),
                    Column("instruction_received_at", "Activation received", "moment"),
                    Column("began_at", "Began de-loading", "moment"),
                    Column("reloaded_at", "Began loading back", "moment"),
                    Column("record_sent_at", "Record sent", "moment"),
                    Column("record_received_at", "Record received", "moment"),
                ],
            ),
        ],
        sections=[
            Section[Call, PhoneCall](
                name="phone_calls",
                title="Telephone calls",
                columns=[
                    Column("called_at", "Time", "moment"),
                    Column("caller", "Caller"),
                    Column("contact", "Rang"),
                    Column("result", "Result", compute=lambda row: row.get_result_display()),
                    Column("note", "Note"),
                ],
                rows=lambda actor, row: row.phone_calls.order_by("id"),
            ),
            replace(NOTICES, shown=lambda actor, row: not row.is_live),
        ],
    )
)


class CommitForm(Form):
    mw = MegawattField(
        required=False, label="MW", help_text="What the facility will drop. If blank, all that was asked."
    )

    def fit(self, actor: Actor, subject: Call | None = None) -> None:
        if subject:
            self.initial.setdefault("mw", plain(subject.mw))


class PhoneForm(CommitForm):
    field_order = ["contact", "result"]

    contact = TextField(label="Whom you rang")
    result = ChoiceField(dict(PhoneCall.Result.choices))
    note = LongTextField(required=False, help_text="If the customer cannot de-load, its reason.")

    def fit(self, actor: Actor, subject: Call | None = None) -> None:
        super().fit(actor, subject)
        rows = subject.site.agreement.contacts.filter(party=Party.CUSTOMER) if subject else ()
        contacts = [str(each) for each in rows]
        self.suggestions["contact"] = dict.fromkeys(contacts, "")
        self.initial.setdefault("contact", "".join(contacts[:1]))


def _when(party: Party, is_due: Callable[[Call], object], *, while_open: bool = True) -> Condition[Call]:
    return lambda actor, row: (
        bool(is_due(row))
        and (row.is_open(timezone.now()) or not while_open)
        and speaks_for(actor, row.site.agreement, party)
    )


def _asked(actor: Actor, call: Call) -> str:
    return f"{say_mw(call.mw)}, {say_span(call.activation.span)}. {call.why_optional}".strip()


_acts = Acts[Call](CALL, "call")
_acts.add(
    "accept",
    "We can de-load",
    "This also confirms receipt of the notice. Then wait for the activation.",
    form=CommitForm,
    operation=calls.accept,
    offered=_when(Party.CUSTOMER, lambda row: not row.accepted_at and not row.instructed_at),
    tone="primary",
    done="The administrator has your answer.",
)
_acts.add(
    "begin",
    "We have begun de-loading",
    "Your supplier and the administrator are told (ILP Protocol D-6).",
    operation=calls.begin_deloading,
    offered=_when(Party.CUSTOMER, lambda row: row.instructed_at and not row.began_at),
    tone="primary",
    done="Thank you. They have been told.",
)
_acts.add(
    "reload",
    "We are loading back",
    "Your supplier and the administrator are told (ILP Protocol D-7).",
    operation=calls.begin_reloading,
    offered=_when(Party.CUSTOMER, lambda row: row.began_at and not row.reloaded_at, while_open=False),
    done="Thank you. They have been told.",
)
_acts.add(
    "receipt",
    "Confirm receipt",
    "The administrator sees that you have the notice. Unless taking part is your choice, it then counts on you.",
    for_many="Confirm receipt of these notices",
    says=_asked,
    operation=calls.confirm_receipt,
    offered=_when(
        Party.CUSTOMER,
        lambda row: not (row.instruction_received_at if row.instructed_at else row.received_at),
    ),
    done="Receipt is confirmed.",
)
_acts.add(
    "decline",
    "We cannot de-load",
    "Say why. In an emergency, also say when you expect it to be over (ILP Agreement 3.3).",
    form=ReasonForm,
    operation=calls.decline,
    offered=_when(Party.CUSTOMER, lambda row: not row.reloaded_at),
    tone="danger",
    done="The administrator has your answer.",
)
_acts.add(
    "phone",
    "Log a telephone call",
    "A customer that you reach has received the notice, and must say at once if it cannot de-load.",
    right="ilp.administer",
    form=PhoneForm,
    operation=calls.log_phone_call,
    offered=_when(Party.ADMINISTRATOR, lambda row: True),
    done="The call is logged.",
)
_acts.add(
    "record-receipt",
    "Confirm receipt of the record",
    "The administrator sees that you have the record of this activation (ILP Protocol D-8).",
    for_many="Confirm receipt of these records",
    says=_asked,
    operation=calls.confirm_record,
    offered=_when(
        Party.SUPPLIER,
        lambda row: row.site.agreement.supplier_id and row.record_sent_at and not row.record_received_at,
        while_open=False,
    ),
    tone="primary",
    done="Receipt is confirmed.",
)
