"""The lists of participants and their licences."""

from collections.abc import Mapping
from typing import Any

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import ChoiceField, Form, today
from core.market.roles import Role
from registry import queries
from registry.models import Licence


class ParticipantArguments(Form):
    role = ChoiceField(dict(Role.choices), blank="Any", required=False)


def _participants(actor: Actor, given: Mapping[str, Any]) -> Rows:
    return queries.participants(actor, today()).filter(
        roles__contains=[given["role"]] if given["role"] else []
    )


STANDING = Column("standing", "WESM standing", "status", tones={"member": "good", "deregistered": "bad"})

register(
    Report(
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
    return (
        "future"
        if licence.start_date > today()
        else "expired"
        if licence.expiry_date < today()
        else "in force"
    )


LICENCES = register(
    Report(
        name="licences",
        title="Licences",
        description="The ERC's licences of suppliers and metering providers (Retail Rules 2.4).",
        right="participants.view",
        search=["organisation__code", "number"],
        rows=lambda actor, given: Licence.objects.select_related("organisation").order_by(
            "organisation__code", "-expiry_date"
        ),
        columns=[
            Column(
                "participant",
                "Participant",
                "code",
                "organisation__code",
                link=lambda row: f"/participants/{row.organisation_id}/",
            ),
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
