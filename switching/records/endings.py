"""The page of a contract's end, and its acts."""

from functools import partial

from core.administration.sections import ITS_DEADLINES, ITS_NOTICES
from core.catalogue import Act, Facts, Record, Section, in_full, register
from core.forms import ChoiceField, DateField, Form, today
from core.market.roles import SUPPLIERS
from core.registers.amending_act import AmendingAct
from registry.models import Facility
from registry.records.facilities import FACILITY
from switching import queries
from switching.models import ContractEnd
from switching.operations import endings
from switching.reports.endings import ENDS
from switching.workflow import parties

END = register(
    Record[ContractEnd](
        name="contract-ends",
        right="cases.view",
        rows=lambda actor: queries.contract_ends(actor, today()),
        status=ENDS.columns[-1],
        facts=[Facts("Notice", in_full(ENDS.columns, but=["id", "status"]))],
        sections=[ITS_DEADLINES, ITS_NOTICES],
    )
)

FACILITY.extend(
    Section[Facility, ContractEnd](
        name="contract_ends",
        title="Contract ends",
        columns=ENDS.columns,
        rows=lambda actor, facility: queries.contract_ends(actor, today()).filter(facility=facility),
    )
)


class NoticeForm(Form):
    kind = ChoiceField(dict(ContractEnd.Kind.choices))
    last_date = DateField(label="The contract's last day")


class DisconnectionForm(Form):
    date = DateField(label="First day without supply", initial=today)


_about = partial(Act[ContractEnd], record=END, subject="end")

for act in (
    Act[Facility](
        name="end-contract",
        label="Give notice of the contract's end",
        description="The customer is told by when it must switch, and is reminded (Retail Rules 3.2.5).",
        right="contract-ends.notify",
        record=FACILITY,
        subject="facility",
        form=NoticeForm,
        operation=endings.give_notice,
        offered=lambda actor, row: (
            (row.supplier_code == actor.organisation.code and actor.holds(*SUPPLIERS))
            or bool(row.supplier_code and parties.is_customer(actor, row))
        ),
        is_binding=True,
        done="The notice has gone out.",
    ),
    _about(
        name="withdraw",
        label="Withdraw the notice",
        description="The contract goes on.",
        right="contract-ends.notify",
        operation=endings.withdraw,
        offered=lambda actor, end: end.status in queries.UNFINISHED_ENDS,
        done="The notice is withdrawn.",
    ),
    AmendingAct[ContractEnd](
        name="disconnect",
        record=END,
        subject="end",
        label="Record a disconnection",
        description="The supplier no longer answers for the facility from that day.",
        right="customers.file",
        form=DisconnectionForm,
        operation=endings.record_disconnection,
        offered=lambda actor, end: end.status in queries.UNFINISHED_ENDS and end.last_date <= today(),
        is_binding=True,
        tone="danger",
        done="The disconnection is recorded.",
    ),
):
    register(act)
