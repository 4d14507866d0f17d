"""The lists of participants and their licences."""

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, ChoiceField, Form, today
from core.market.roles import Role
from core.models import Organisation
from registry import queries
from registry.models import Licence


class ParticipantArguments(Form):
    role = ChoiceField(dict(Role.choices), blank="Any", required=False)


def _participants(actor: Actor, given: Arguments) -> Rows[Organisation]:
    roles = [given["role"]] if given["role"] else []
    return queries.participants(actor, today()).filter(roles__contains=roles)


STANDING = Column("standing", "WESM standing", "status", tones={"member": "good", "deregistered": "bad"})

register(
    Report[Organisation](
        name="participants",
        title="Participants",
        description="The organisations of the market, their roles and their standing.",
        right="participants.view",
        form=ParticipantArguments,
        search=["code", "name"],
        rows=_participants,
        columns=[
            ID,
            Column("code", "Code", "code"),
            Column("name", "Name", link=lambda row: f"/participants/{row.pk}/"),
            Column("roles", "Roles"),
            STANDING,
        ],
        actions=[
            Action("Add a participant", "/imports/participants/entry/"),
            Action("Upload", "/imports/participants/"),
            Action("Licences", "/licences/"),
        ],
    )
)


def _validity(licence: Licence) -> str:
    if licence.start_date > today():
        return "future"
    return "expired" if licence.expiry_date < today() else "in force"


def _holder_link(licence: Licence) -> str:
    return f"/participants/{licence.organisation_id}/"


LICENCES = register(
    Report[Licence](
        name="licences",
        title="Licences",
        description="The ERC's licences of suppliers and metering providers (Retail Rules 2.4).",
        right="participants.view",
        search=["organisation__code", "number"],
        rows=lambda actor, given: Licence.objects.select_related("organisation").order_by(
            "organisation__code", "-expiry_date"
        ),
        columns=[
            Column("participant", "Participant", "code", "organisation__code", link=_holder_link),
            Column("role", "Role"),
            Column("number", "Number", "code"),
            Column("start_date", "From", "date"),
            Column("expiry_date", "Last valid day", "date"),
            Column("status", "Status", "status", compute=_validity, tones={"expired": "bad"}),
        ],
        actions=[
            Action("Record a licence", "/imports/licences/entry/"),
            Action("Upload", "/imports/licences/"),
        ],
    )
)
