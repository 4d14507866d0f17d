"""The registry's import kinds."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import F

from core.accounts.actor import Actor
from core.forms import (
    ChoiceField,
    CodeField,
    DateField,
    Form,
    ManyChoicesField,
    TextField,
    YesNoField,
    change_date,
    correction_reason,
)
from core.market.roles import SUPPLIERS, Role
from core.registers.declaration import register_entries
from core.tables.cells import clean_text, quoted
from registry import queries
from registry.forms import AccountForm, IdentifierField
from registry.operations import certificates, connections, customers, participants, supply
from registry.operations.licences import LicenceEntry, record_licences


class ParticipantForm(Form):
    code = CodeField(help_text="The short name by which files refer to the participant.")
    name = TextField()
    roles = ManyChoicesField(
        dict(Role.choices), help_text=f"In a file, separated by spaces: {' '.join(Role)}."
    )
    correction_reason = TextField(
        required=False,
        max_length=1000,
        help_text="Only to go back to an earlier name or earlier roles: say why.",
    )


def _strike_out(what: str) -> YesNoField:
    return YesNoField(required=False, help_text=f"Yes, with a reason, if {what} never was.")


def _addresses(text: str) -> None:
    for address in filter(None, re.split(r"[\s,;]+", text)):
        try:
            validate_email(address)
        except ValidationError:
            raise ValidationError(f"{quoted(address)} is not an e-mail address.") from None


class CustomerForm(AccountForm):
    customer_name = TextField(required=False)
    billing_address = TextField(required=False, max_length=500)
    service_address = TextField(required=False, max_length=500)
    telephone = IdentifierField(required=False, max_length=100)
    email = TextField(required=False, max_length=254, label="E-mail", validators=[_addresses])
    meter_number = IdentifierField(required=False)
    meter_specification = TextField(required=False, max_length=500)
    grid_sein = CodeField(
        required=False, label="Grid point", help_text="The SEIN of the point that feeds the site."
    )
    validated_on = DateField(
        required=False, help_text="When the utility found that the customer meets the threshold."
    )
    customer = CodeField(
        required=False,
        label="Customer's code",
        help_text="If the customer is a participant and signs in here.",
    )
    change_date = change_date("the grid point or the customer")
    wrong_account_number = TextField(
        required=False, max_length=64, help_text="Only to correct the account's number: the one on record."
    )
    correction_reason = correction_reason()

    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        points = queries.grid_points(actor)
        own = points if actor.is_staff else points.filter(du=actor.organisation)
        self.suggestions["grid_sein"] = dict(own.values_list("sein", "trading_node"))
        if not self.is_bound and (account := clean_text(self.initial.get("account_number", ""))):
            self._open_with_its_form(actor, account)

    def _open_with_its_form(self, actor: Actor, account: str) -> None:
        filed = queries.facilities(actor).filter(du__code=clean_text(self.initial.get("du") or ""))
        filed = filed if actor.is_staff else filed.filter(du=actor.organisation)
        stored = filed.filter(account_number=account).values(
            *("customer_name", "billing_address", "service_address", "telephone", "email"),
            *("meter_number", "meter_specification"),
            grid_sein=F("grid_point__sein"),
            validated_on=F("validated_date"),
        )
        known = dict(stored.first() or {})
        # A dated fact stays blank, or the date of another's change would be taken for its own too.
        if point := known.pop("grid_sein", None):
            self.fields["grid_sein"].help_text = f"On record: {point}. Choose one only to change it."
        self.initial = {**known, **self.initial}


class RegistrationForm(AccountForm):
    certificate_number = IdentifierField(max_length=64, help_text="Of the certificate of contestability.")
    supplier = CodeField(required=False, help_text="Its code. Blank only for a member that has no supplier.")
    member = CodeField(required=False, help_text="The customer's own code, if it is a Direct WESM Member.")
    start_date = DateField(label="First day supplied")
    end_date = DateField(required=False, label="Last day supplied")
    strike_out = _strike_out("this registration")
    correction_reason = correction_reason()

    def fit(self, actor: Actor, subject: object = None) -> None:
        super().fit(actor)
        self.suggestions |= {"supplier": queries.codes_of(*SUPPLIERS), "member": queries.codes_of(Role.CC)}


OPTIONAL = ("customer", "wrong_account_number", "change_date", "correction_reason")
ACCOUNT_EXAMPLE = {"du": "SAMPLEDU", "account_number": "004512"}

register_entries(
    name="participants",
    title="Participants",
    entry_title="Add or change a participant",
    description="Register organisations and their roles. A known code changes that participant.",
    right="participants.change",
    report="participants",
    entry_form=ParticipantForm,
    entry_class=participants.ParticipantEntry,
    operation=participants.register_participants,
    example={"code": "SAMPLEDU", "name": "Sample Electric Company", "roles": "DU RMSP"},
)

CUSTOMERS = register_entries(
    name="customers",
    title="Customer information form",
    entry_title="File one customer",
    description="Each item is required (Retail Rules 2.3.1.1), but a form with blanks is kept as incomplete. "
    "For a known account, a blank keeps what is stored.",
    right="customers.file",
    report="customers",
    entry_form=CustomerForm,
    entry_class=customers.CustomerEntry,
    operation=customers.file_customers,
    needed_headers=[name for name in CustomerForm.base_fields if name not in OPTIONAL],
    example=ACCOUNT_EXAMPLE
    | {
        "customer_name": "Sample Cold Storage",
        "billing_address": "1 Sample Street, Pasig",
        "service_address": "9 Sample Road, Taguig",
        "telephone": "02 8000 0000",
        "email": "plant@example.com",
        "meter_number": "SN-77120",
        "meter_specification": "Class 0.5, 15-minute, two channels",
        "grid_sein": "MF3MSAMPLE01",
        "validated_on": "2026-07-01",
    },
)

register_entries(
    name="registrations",
    title="Opening registrations",
    entry_title="Add or correct one registration",
    description="Load the supply that exists already. To end a period, send it again with its last day. "
    "To correct one, send it as it should be, with a reason. Switches and other later transactions stand.",
    right="registrations.load",
    report="registrations",
    entry_form=RegistrationForm,
    entry_class=supply.RegistrationEntry,
    operation=supply.load_registrations,
    needed_headers=["supplier"],
    example=ACCOUNT_EXAMPLE
    | {"certificate_number": "COC-0451", "supplier": "SAMPLERES", "start_date": "2024-01-26"},
)


class LicenceForm(Form):
    participant = CodeField(help_text="Its code.")
    role = ChoiceField(
        {role: role.label for role in sorted(SUPPLIERS | {Role.RMSP})}, help_text="RES, LRES, SOLR or RMSP."
    )
    number = IdentifierField(max_length=64)
    start_date = DateField(label="First valid day")
    expiry_date = DateField(label="Last valid day")
    member_since = DateField(
        required=False, help_text="Admits a participant that has no standing in the WESM yet."
    )
    correction_reason = correction_reason()

    def fit(self, actor: Actor, subject: object = None) -> None:
        self.suggestions["participant"] = queries.codes_of(*SUPPLIERS, Role.RMSP)


class CertificateForm(AccountForm):
    certificate_number = IdentifierField(
        required=False, max_length=64, help_text="Of the certificate of contestability."
    )
    refusal = TextField(
        required=False,
        max_length=500,
        label="Why there is none",
        help_text="If the customer is not certified, or its certificate is revoked.",
    )
    change_date = DateField(
        required=False,
        label="From",
        help_text="Only for a revocation, or a new certificate after one. Supply ends with a revocation.",
    )
    strike_out = _strike_out("the revocation from that day")
    correction_reason = correction_reason()


class TransmissionForm(Form):
    certificate_number = IdentifierField(max_length=64)
    customer_name = TextField()
    service_address = TextField(max_length=500)
    region = TextField(max_length=32)


register_entries(
    name="licences",
    title="Licences",
    entry_title="Record a licence",
    description="The ERC's licences of suppliers and metering providers. For a known number, an earlier last "
    "day is a loss and a later one a renewal. Going back on either needs a reason.",
    right="participants.change",
    report="licences",
    entry_form=LicenceForm,
    entry_class=LicenceEntry,
    operation=record_licences,
    example={
        "participant": "SAMPLERES",
        "role": "RES",
        "number": "RES-041",
        "start_date": "2024-03-01",
        "expiry_date": "2029-02-28",
    },
)

register_entries(
    name="certificates",
    title="Certificates",
    entry_title="Confirm, correct or revoke a certificate",
    description="The ERC's answer on whether a customer is certified as contestable. No certificate, no switch.",
    right="certificates.confirm",
    report="customers",
    entry_form=CertificateForm,
    entry_class=certificates.CertificateEntry,
    operation=certificates.confirm_certificates,
    needed_headers=["certificate_number"],
    example=ACCOUNT_EXAMPLE | {"certificate_number": "COC-0451"},
)

register_entries(
    name="transmission-customers",
    title="Transmission customers",
    entry_title="List a transmission customer",
    description="Contestable customers that are connected to the transmission grid, from the ERC's information.",
    right="certificates.confirm",
    report="transmission-customers",
    entry_form=TransmissionForm,
    entry_class=certificates.TransmissionEntry,
    operation=certificates.list_transmission_customers,
    example={
        "certificate_number": "COC-0007",
        "customer_name": "Sample Cement",
        "service_address": "Quarry Road",
        "region": "LUZON",
    },
)


class ConnectionForm(AccountForm):
    event = ChoiceField(
        {kind.value: kind.capitalize() for kind in connections.EVENTS},
        help_text="Disconnection, reconnection or closure.",
    )
    date = DateField(label="From", help_text="The first day without supply, or with it again.")
    recorded_date = DateField(required=False, help_text="Only to correct the date: the one on record.")
    strike_out = _strike_out("this event")
    correction_reason = correction_reason()


register_entries(
    name="connections",
    title="Disconnections and closures",
    entry_title="Record a disconnection, reconnection or closure",
    description="No supplier answers for a facility while it is disconnected. A closure ends its registration. "
    "The date may be past.",
    right="customers.file",
    report="connections",
    entry_form=ConnectionForm,
    entry_class=connections.ConnectionEntry,
    operation=connections.record_connections,
    example=ACCOUNT_EXAMPLE | {"event": "disconnection", "date": "2026-08-03"},
)
