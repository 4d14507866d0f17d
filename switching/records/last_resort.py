"""The pages of a last-resort event and of one facility in it."""

from functools import partial

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from core.accounts.actor import Actor
from core.administration.sections import ITS_DEADLINES, ITS_NOTICES
from core.catalogue import Act, Column, Facts, Record, Section, query_link, register
from core.catalogue.overview import Figure, Overview
from core.forms import (
    CodeField,
    CorrectionForm,
    DateField,
    Form,
    LongTextField,
    ReasonForm,
    YesNoField,
    today,
)
from core.market.roles import SUPPLIERS, Role
from core.models import Upload
from core.registers.amending_act import AmendingAct
from registry.models import Facility
from registry.queries import codes_of
from registry.records.facilities import FACILITY
from switching import queries
from switching.models import LastResortEvent, Transfer
from switching.operations import last_resort, last_resort_corrections
from switching.reports.last_resort import EVENTS, TRANSFERS


def _overview(actor: Actor, event: LastResortEvent) -> Overview:
    counts = queries.transfer_counts(actor, event)
    figures = [
        Figure(label, f"{counts[status]:,}", url=query_link("/transfers/", event=event.pk, status=status))
        for status, label in Transfer.Status.choices
        if status in counts
    ]
    return Overview(figures=figures)


def _documents(actor: Actor, event: LastResortEvent) -> QuerySet[Upload]:
    own = event.transfers.all() if actor.is_staff else event.transfers.filter(solr=actor.organisation)
    files = Upload.objects.filter(pk__in=own.values("document"))
    return files if actor.is_staff or actor.may("last-resort.file") else files.none()


EVENT = register(
    Record[LastResortEvent](
        name="last-resort",
        right="switches.view",
        rows=queries.last_resort_events,
        overview=_overview,
        files=_documents,
        facts=[Facts("Event", EVENTS.columns[1:])],
        sections=[
            ITS_DEADLINES,
            Section[LastResortEvent, Transfer](
                name="transfers",
                title="Facilities",
                columns=TRANSFERS.columns,
                rows=lambda actor, event: queries.transfers(actor).filter(event=event),
                more=lambda event: f"/transfers/?event={event.pk}",
            ),
            ITS_NOTICES,
        ],
    )
)

TRANSFER = register(
    Record[Transfer](
        name="transfers",
        right="switches.view",
        rows=queries.transfers,
        status=TRANSFERS.columns[-1],
        facts=[
            Facts(
                "Transfer",
                [
                    *TRANSFERS.columns[1:-1],
                    Column(
                        "event",
                        "Defaulting supplier",
                        path="event__supplier__name",
                        link=lambda row: row.event.get_absolute_url(),
                    ),
                    Column("closes_at", "Filing closes", "moment", "event__closes_at"),
                    Column("chosen_at", "The customer answered", "moment"),
                    Column("chosen_by", "By"),
                    Column("filed_at", "Filed", "moment"),
                ],
            )
        ],
        sections=[ITS_NOTICES],
    )
)

FACILITY.extend(
    Section[Facility, Transfer](
        name="last_resort",
        title="Last-resort events",
        columns=TRANSFERS.columns,
        rows=lambda actor, facility: queries.transfers(actor).filter(facility=facility),
    )
)


class DeclareForm(ReasonForm):
    field_order = ["supplier", "transfer_date", "solr"]

    supplier = CodeField(label="Defaulting supplier", help_text="Its code.")
    transfer_date = DateField(initial=today, help_text="The first day on which it no longer supplies.")
    solr = CodeField(
        required=False, label="Supplier of last resort", help_text="By default, each facility's own utility."
    )

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions = {"supplier": codes_of(*SUPPLIERS), "solr": codes_of(Role.SOLR)}


class FileForm(Form):
    document = forms.FileField(
        required=False,
        label="Signed joint attestation",
        help_text="For customers that have not chosen in the portal.",
    )
    accounts = LongTextField(
        required=False,
        max_length=500_000,
        help_text="Those that it covers, one on each line. By default, all that have not declined.",
    )


class DateCorrection(CorrectionForm):
    field_order = ["transfer_date"]

    transfer_date = DateField(label="The true transfer date")


class ChoiceForm(Form):
    accepts = YesNoField(label="Do you choose the supplier of last resort?")


def _has_filed(actor: Actor, event: LastResortEvent) -> bool:
    return event.transfers.filter(status=Transfer.Status.FILED).exists()


_about = partial(Act[LastResortEvent], record=EVENT, subject="event")
_amend = partial(AmendingAct[LastResortEvent], record=EVENT, subject="event", right="switches.decide")
_decide = partial(_amend, operation=last_resort.decide_transfers, offered=_has_filed)

for act in (
    AmendingAct[LastResortEvent](
        name="declare",
        under="last-resort",
        label="Declare the event",
        description="The supplier loses all its facilities from the transfer date, its pending switches are "
        "cancelled, and everyone is notified (Retail Rules 3.4.2).",
        right="switches.decide",
        form=DeclareForm,
        operation=last_resort.declare,
        is_binding=True,
        tone="danger",
        done="The event is declared, and the notices have gone out.",
    ),
    _about(
        name="file",
        label="File for the customers",
        description="You attest that you agree to supply them from the transfer date (Retail Rules 3.4.3.3).",
        right="last-resort.file",
        form=FileForm,
        operation=last_resort.file_transfers,
        offered=lambda actor, event: (
            timezone.now() < event.closes_at
            and event.transfers.filter(solr=actor.organisation, status__in=last_resort.UNFILED).exists()
        ),
        tone="primary",
    ),
    _decide(
        name="approve",
        label="Approve the transfers",
        description="Supply runs from the transfer date.",
        tone="primary",
    ),
    _decide(
        name="return",
        label="Return the attestation",
        description="For transfers that rest on an uploaded document.",
        form=ReasonForm,
    ),
    _amend(
        name="correct-date",
        label="Correct the date",
        description="Supply follows the true date. Choices and approvals stand.",
        form=DateCorrection,
        operation=last_resort_corrections.correct_date,
        offered=lambda actor, event: event.struck_at is None,
        is_binding=True,
    ),
    _amend(
        name="strike-out",
        label="Strike out",
        description="For an event that never was. The supplier has its facilities and approved switches as before.",
        form=CorrectionForm,
        operation=last_resort_corrections.strike_out,
        offered=lambda actor, event: event.struck_at is None,
        is_binding=True,
        tone="danger",
    ),
    Act[Transfer](
        name="choose",
        label="Give your choice",
        description="A yes is your signature on the joint attestation. With a no, you have no supplier until you switch.",
        right="switches.choose",
        record=TRANSFER,
        subject="transfer",
        form=ChoiceForm,
        operation=last_resort.choose,
        offered=lambda actor, row: (
            row.status in (*last_resort.UNFILED, "declined") and timezone.now() < row.event.closes_at
        ),
        is_binding=True,
        tone="primary",
        done="Your choice is recorded.",
    ),
):
    register(act)
