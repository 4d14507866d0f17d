"""A relocation's page, and its acts."""

from functools import partial

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Act, Facts, Record, Section, in_full, register
from core.forms import (
    CodeField,
    CorrectionForm,
    DateField,
    Flag,
    Form,
    LongTextField,
    ReasonForm,
    TextField,
    YesNoField,
)
from core.registers.amending_act import AmendingAct
from metering.imports.readings import interval_field
from registry.forms import IdentifierField
from registry.models import Facility
from registry.records.facilities import FACILITY
from switching import queries
from switching.models import Relocation
from switching.operations import relocation, relocation_corrections
from switching.reports.relocations import RELOCATIONS
from switching.workflow import parties

RELOCATION = register(
    Record[Relocation](
        name="relocations",
        right="cases.view",
        rows=queries.relocations,
        status=RELOCATIONS.columns[-1],
        facts=[Facts("Relocation", in_full(RELOCATIONS.columns, but=["id", "status"]))],
        sections=[ITS_DEADLINES, CHANGE_LOG],
    )
)

FACILITY.extend(
    Section[Facility, Relocation](
        name="relocations",
        title="Relocations",
        columns=RELOCATIONS.columns,
        rows=lambda actor, row: queries.relocations(actor).filter(facility=row),
    )
)


class NoticeForm(Form):
    date = DateField(label="First day at the new site")
    service_address = TextField(max_length=500, label="New service address")
    has_new_certificate = Flag(
        label="The ERC issues a new certificate for the new site", help_text="This registration then ceases."
    )
    grid_sein = CodeField(
        required=False, label="New grid point", help_text="Needed if the certificate stays."
    )

    def fit(self, actor: Actor, subject: Facility | None = None) -> None:
        if subject:
            self.suggestions["grid_sein"] = dict(subject.du.grid_points.values_list("sein", "trading_node"))


class AnswerForm(Form):
    agrees = YesNoField(label="Will you supply the new site?")
    reason = LongTextField(required=False)


class MeterForm(Form):
    sein = CodeField(
        required=False,
        label="SEIN of the new site's meter",
        help_text="With a new certificate, leave all blank.",
    )
    serial_number = IdentifierField(required=False, max_length=64)
    interval_minutes = interval_field(required=False)
    rmsp = CodeField(required=False, label="Metering provider", help_text="By default, the utility.")


class DateCorrection(CorrectionForm):
    field_order = ["date"]

    date = DateField(label="The true first day at the new site")


_amend = partial(
    AmendingAct[Relocation], record=RELOCATION, subject="relocation", right="switches.decide", is_binding=True
)
_about = partial(Act[Relocation], record=RELOCATION, subject="relocation")

for act in (
    Act[Facility](
        name="relocate",
        label="Give notice of a move",
        description="With the same certificate, the supplier agrees to continue or the customer switches first.",
        right="relocations.notify",
        record=FACILITY,
        subject="facility",
        form=NoticeForm,
        operation=relocation.give_notice,
        offered=lambda actor, facility: not facility.ceased_date and relocation.speaks_for(actor, facility),
        done="The notice has gone out.",
    ),
    _about(
        name="answer",
        label="Answer",
        description="If you will not continue, the customer must switch before it moves.",
        right="switches.file",
        form=AnswerForm,
        operation=relocation.answer,
        offered=lambda actor, row: (
            row.status in ("asked", "declined") and parties.is_supplier(actor, row.supplier)
        ),
        tone="primary",
        done="Your answer is recorded.",
    ),
    _amend(
        name="complete",
        label="Record the relocation",
        description="The present meters go out of service the day before the move.",
        form=MeterForm,
        operation=relocation.complete,
        offered=lambda actor, row: row.is_open,
        tone="primary",
        done="The relocation is recorded.",
    ),
    _amend(
        name="correct-date",
        label="Correct the date",
        description="For a recorded move that is postponed or brought forward. The meters and the grid point follow.",
        form=DateCorrection,
        operation=relocation_corrections.correct_date,
        offered=lambda actor, row: row.status == Relocation.Status.DONE,
    ),
    _amend(
        name="strike-out",
        label="Strike out",
        description="For a recorded move that is not made at all. The facility stays where it was.",
        form=CorrectionForm,
        operation=relocation_corrections.strike_out,
        offered=lambda actor, row: row.status == Relocation.Status.DONE,
        tone="danger",
    ),
    _about(
        name="withdraw",
        label="Withdraw the notice",
        description="The facility stays where it is.",
        right="relocations.notify",
        form=ReasonForm,
        operation=relocation.withdraw,
        offered=lambda actor, row: row.is_open,
        done="The notice is withdrawn.",
    ),
):
    register(act)
