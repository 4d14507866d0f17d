"""The list of changes and corrections."""

from core.administration import queries
from core.catalogue import ID, Action, Column, Report, register
from core.forms import ChoiceField, Form
from core.models import Amendment

STATUS = Column("status", "Status", "status", tones={"waiting": "warn", "stored": "good", "declined": "bad"})
# Of an Effect or an AmendmentEffect, after its participant.
EFFECT = [
    Column("period", "Period", "code"),
    Column("kwh_before", "kWh before", "energy"),
    Column("kwh_after", "kWh after", "energy"),
    Column("php_before", "PHP before", "money"),
    Column("php_after", "PHP after", "money"),
    Column("remark", "Remark"),
]
OUTCOME_EFFECT = [Column("participant", "Participant", "code"), *EFFECT]


class AmendmentArguments(Form):
    status = ChoiceField(dict(Amendment.Status.choices), blank="All", required=False)


AMENDMENTS = register(
    Report[Amendment](
        name="amendments",
        title="Changes and corrections",
        description="Each correction, and each change that moved published quantities, with its effect.",
        right="account.use",
        form=AmendmentArguments,
        filters={"status": "status"},
        search=["title", "reason"],
        rows=lambda actor, given: queries.amendments(actor),
        columns=[
            ID,
            Column("title", "What", link=Amendment.get_absolute_url),
            Column("kind", "Kind", compute=lambda row: row.kind),
            Column("reason", "Reason"),
            STATUS,
            Column("participant", "By", "code", "organisation__code"),
            Column("made_at", "Entered", "moment"),
        ],
        actions=[Action("Put something right", "/corrections/")],
        empty="Nothing has been corrected.",
    )
)
