"""A participant's page."""

from datetime import date
from functools import partial

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG
from core.catalogue import Action, Column, Facts, Record, Section, query_link, register
from core.forms import ChoiceField, CorrectionForm, DateField, Form, ReasonForm, today
from core.market.refusals import counted
from core.market.time import say_date
from core.models import Organisation
from core.registers.amending_act import AmendingAct
from registry import queries
from registry.models import Licence, Standing
from registry.operations.standing import change_standing, correct_standing, readmit
from registry.participants.eligibility import why_it_has_left
from registry.reports.participants import LICENCES, STANDING


def _links(actor: Actor, participant: Organisation) -> list[Action]:
    links = [Action("Record a licence", query_link("/imports/licences/entry/", participant=participant.code))]
    if actor.is_staff:
        links.append(Action("Invite a person", query_link("/people/invite/", participant=participant.code)))
    return links


_FACTS: list[Column[Organisation]] = [
    Column("code", "Code", "code"),
    Column("name", "Name"),
    Column("roles", "Roles", compute=lambda row: ", ".join(row.role_names)),
]

PARTICIPANT = register(
    Record[Organisation](
        name="participants",
        right="participants.view",
        rows=lambda actor: queries.participants(actor, today()),
        title=lambda participant: participant.name,
        status=STANDING,
        links=_links,
        facts=[Facts("Participant", _FACTS)],
        sections=[
            Section[Organisation, Licence](
                name="licences",
                title="Licences",
                columns=LICENCES.columns[1:],
                rows=lambda actor, row: row.licences.order_by("-expiry_date"),
            ),
            Section[Organisation, Standing](
                name="standings",
                title="Standing in the WESM",
                columns=[
                    Column("start_date", "From", "date"),
                    Column("status", "Standing", "status", tones=STANDING.tones),
                    Column("reason", "Reason"),
                    Column("struck_at", "Struck out", "moment"),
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


class StandingCorrection(CorrectionForm):
    field_order = ["recorded_date", "start_date"]

    recorded_date = DateField(label="Recorded from", help_text="The first day of the standing that is wrong.")
    start_date = DateField(required=False, label="True from", help_text="Blank if it never was.")


class Readmission(ReasonForm):
    field_order = ["start_date"]

    start_date = DateField(label="From", initial=today)


def _at_stake(actor: Actor, participant: Organisation, form: Form) -> dict[str, object]:
    if not form.is_valid():
        return {}
    since = min(day for day in form.cleaned_data.values() if isinstance(day, date))
    supplied = queries.supplied_by(participant).overlapping(since, date.max).values("facility")
    count = supplied.order_by().distinct().count()
    return {"at_stake": f"{counted(count, 'facility', 'facilities')} that it supplies from {say_date(since)}"}


_about = partial(
    AmendingAct[Organisation],
    right="participants.change",
    record=PARTICIPANT,
    subject="participant",
    is_binding=True,
    context=_at_stake,
)

for act in (
    _about(
        name="change-standing",
        label="Change the standing",
        description="Admit, suspend, reinstate or de-register (Retail Rules 2.6). Only a member can file a switch, "
        "and an approved one takes effect only for a member.",
        form=StandingForm,
        operation=change_standing,
    ),
    _about(
        name="correct-standing",
        label="Correct the standing",
        description="For one that has the wrong date, or never was. Switches that it stopped stand again.",
        form=StandingCorrection,
        operation=correct_standing,
    ),
    _about(
        name="readmit",
        label="Readmit as a supplier",
        description="After a last-resort event or a merger, it may win customers again. It gets none back.",
        form=Readmission,
        operation=readmit,
        offered=lambda actor, row: bool(why_it_has_left(row, today())),
    ),
):
    register(act)
