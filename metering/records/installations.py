"""An application's page, and the acts on it."""

from django import forms
from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Act, Column, Facts, Record, in_bulk, register
from core.forms import CodeField, DateField, Flag, LongTextField, ReasonForm, TextField
from core.models import Upload
from metering import queries
from metering.imports.readings import interval_field
from metering.models import Installation
from metering.operations import installations
from metering.reports.installations import INSTALLATION_STATUS, INSTALLATIONS
from registry.forms import AccountForm, IdentifierField


def _files(actor: Actor, row: Installation) -> QuerySet[Upload]:
    may_read = actor.is_staff or actor.organisation == row.rmsp
    return Upload.objects.filter(pk__in=[row.agreement_id, row.documents_id] if may_read else [])


_DECISION = [Column("decided_at", "Decided", "moment"), Column("reason", "Reason")]
_METER = [
    Column("sein", "SEIN", "code"),
    Column("serial_number", "Serial number", "code"),
    Column("interval_minutes", "Interval, minutes", "count"),
    Column("grid_sein", "Grid point", "code", "grid_point__sein"),
    Column("backs_up", "Backs up", "code"),
    Column("start_date", "First day in service", "date"),
    Column("tested_date", "Tested by the ERC", "date"),
    Column("seal_number", "ERC seal", "code"),
    Column("special_features", "Special features"),
]

INSTALLATION = register(
    Record[Installation](
        name="installations",
        right="installations.view",
        rows=queries.installations,
        status=INSTALLATION_STATUS,
        files=_files,
        facts=[Facts("Application", [*INSTALLATIONS.columns[2:-1], *_DECISION]), Facts("Meter", _METER)],
        sections=[ITS_DEADLINES, CHANGE_LOG],
    )
)


class InstallationForm(AccountForm):
    grid_sein = CodeField(label="Grid point", help_text="Its SEIN. The trading node follows from it.")
    sein = CodeField(label="The meter's SEIN")
    serial_number = IdentifierField(max_length=64)
    interval_minutes = interval_field()
    backs_up = CodeField(required=False, help_text="For a backup meter, the main meter's SEIN.")
    start_date = DateField(
        required=False, label="First day in service", help_text="If it is not in service yet."
    )
    has_mass_memory = Flag(label="It has a mass memory that records each interval")
    has_ports = Flag(label="It has ports for remote and manual retrieval")
    tested_date = DateField(label="Tested or verified by the ERC on")
    seal_number = TextField(max_length=64, label="Number of the ERC's seal")
    special_features = LongTextField(required=False)
    agreement = forms.FileField(label="Metering agreement", help_text="With the customer or its supplier.")
    documents = forms.FileField(label="Test report and drawings", help_text="One file, or a ZIP of several.")


def _is_waiting(actor: Actor, installation: Installation) -> bool:
    return installation.status == Installation.Status.SUBMITTED


register(
    Act[Installation](
        name="new",
        under="installations",
        label="Submit the installation",
        description="Apply to register a customer's meter (Retail Metering Manual 4.4.1).",
        right="installations.submit",
        form=InstallationForm,
        operation=installations.submit_installation,
        done="The application is with the CRB.",
    )
)
APPROVE = register(
    Act[Installation](
        name="approve",
        label="Approve",
        description="The documents show that it conforms. The meter is registered and published.",
        right="meters.change",
        record=INSTALLATION,
        subject="installation",
        operation=installations.approve_installation,
        offered=_is_waiting,
        tone="primary",
        done="The installation is registered.",
    )
)
RETURN = register(
    Act[Installation](
        name="return",
        label="Return",
        description="The provider is told why, and can apply again.",
        right="meters.change",
        record=INSTALLATION,
        subject="installation",
        form=ReasonForm,
        operation=installations.return_installation,
        offered=_is_waiting,
        done="The application is returned.",
    )
)
register(in_bulk(APPROVE, label="Approve these"))
register(in_bulk(RETURN, label="Return these"))
