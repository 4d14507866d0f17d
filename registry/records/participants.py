"""A participant's page."""

from core.administration.sections import CHANGE_LOG
from core.catalogue import Act, Action, Column, Facts, Record, Section, query_link, register
from core.forms import ChoiceField, DateField, ReasonForm, today
from registry import queries
from registry.models import Standing
from registry.operations.standing import change_standing
from registry.reports.participants import LICENCES, STANDING

PARTICIPANT = register(
    Record(
        name="participants",
        right="participants.view",
        rows=lambda actor: queries.participants(actor, today()),
        title=lambda participant: participant.name,
        status=STANDING,
        links=lambda actor, row: [
            Action("Record a licence", query_link("/imports/licences/entry/", participant=row.code)),
            *[Action("Invite a person", query_link("/people/invite/", participant=row.code))]
            * actor.is_staff,
        ],
        facts=[
            Facts(
                "Participant",
                [
                    Column("code", "Code", "code"),
                    Column("name", "Name"),
                    Column("roles", "Roles", compute=lambda row: ", ".join(row.role_names)),
                ],
            )
        ],
        sections=[
            Section(
                name="licences",
                title="Licences",
                columns=LICENCES.columns[1:],
                rows=lambda actor, row: row.licences.order_by("-expiry_date"),
            ),
            Section(
                name="standings",
                title="Standing in the WESM",
                columns=[
                    Column("start_date", "From", "date"),
                    Column("status", "Standing", "status", tones=STANDING.tones),
                    Column("reason", "Reason"),
                ],
                rows=lambda actor, row: row.standings.order_by("-start_date", "-id"),
                shown=lambda actor, row: actor.is_staff or row == actor.organisation,
            ),
            CHANGE_LOG,
        ],
    )
)


class StandingForm(ReasonForm):
    field_order = ["status", "start_date"]

    status = ChoiceField(dict(Standing.Status.choices), label="Standing")
    start_date = DateField(label="From", initial=today)


register(
    Act(
        name="change-standing",
        label="Change the standing",
        description="Admit, suspend, reinstate or de-register (Retail Rules 2.6). Only a member can file a switch.",
        right="participants.change",
        record=PARTICIPANT,
        subject="participant",
        form=StandingForm,
        operation=change_standing,
        is_binding=True,
    )
)
