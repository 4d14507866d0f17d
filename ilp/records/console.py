"""The console: an activation's page, which follows the answers as they come."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.forms import CheckboxSelectMultiple
from django.utils import timezone

from core.accounts.actor import Actor, Channel
from core.catalogue import ID, Column, Record, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.forms import Form, ReasonForm, TextField, today
from core.market.refusals import counted
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.models import Activation, Alert, Call
from ilp.operations import activations
from ilp.papers.wording import say_limit, say_moment, say_mw, say_time
from ilp.programme import console
from ilp.programme.parties import Party
from ilp.records.declarations import Acts, facts_of
from ilp.reports.activations import ACTIVATIONS
from ilp.reports.columns import FACILITY, OWN_FACILITY, STATUS_NOW, TONES
from ilp.rules.protocol import confirmation_due

MOST_FACILITIES = 2000


def _advice(row: Activation) -> list[Banner]:
    now = timezone.now()
    if row.is_over(now):
        return []
    if activations.red_alert_for(row):
        return [Banner("The alert has turned red. Notify the customers again.", "bad")]
    if row.alert.lifted_at:
        return [Banner("The alert has been lifted. Stand down what you no longer need.")]
    if row.alert.level == Alert.Level.YELLOW:
        return [
            Banner("Under a yellow alert customers only prepare. Nobody is activated until it turns red.")
        ]
    due = confirmation_due(row.start_at, Rulebook.load().on(today()))
    if ready := activations.ready(row, now):
        when = f"by {say_moment(due)}" if now < due else f"now: it was due by {say_moment(due)}"
        said = f"{counted(len(ready), 'facility', 'facilities')} can de-load. Activate {when} (ILP Protocol D-4)."
        return [Banner(said, "warn" if now < due else "bad")]
    return []


def _overview(actor: Actor, row: Activation) -> Overview:
    now = timezone.now()
    tally = console.tally(row, now)
    calls = row.calls.all()
    tone = "good" if tally.committed >= row.mw_needed else "warn"
    figures = [
        Figure("Needed", say_mw(row.mw_needed)),
        Figure("Committed", say_mw(tally.committed), tone=tone),
    ]
    if not row.is_over(now):
        awaited = counted(sum(call.is_awaited(now) for call in calls), "call")
        declined = f"{sum(bool(call.declined_at) for call in calls)} declined"
        figures.append(Figure("Awaiting an answer", say_mw(tally.awaited), awaited))
        figures.append(Figure("Still to find", say_mw(tally.short), declined, "bad" if tally.short else ""))
    return Overview(banners=_advice(row), figures=figures)


def _calls(actor: Actor, row: Activation) -> QuerySet[Call]:
    rows = row.calls.select_related("site__agreement").order_by("id")
    return rows.prefetch_related("phone_calls", "site__agreement__contacts")


def _next(call: Call) -> str:
    now = timezone.now()
    if call.reason or not call.is_open(now):
        return f"{call.reason} (declined late)" if call.declined_late else call.reason
    if call.reloaded_at:
        return f"Loading back since {say_time(call.reloaded_at)}"
    if call.instructed_at:
        return "" if call.instruction_received_at else "Has not confirmed receipt of the activation"
    if call.is_able(now):
        return "Waits for the activation"
    if not call.is_awaited(now):
        return "Telephone now"
    if call.received_at:
        return f"May decline until {say_limit(call.decline_due_at)}"
    return f"Receipt due {say_limit(call.receipt_due_at)}"


def _telephone(call: Call) -> str:
    if logged := list(call.phone_calls.all()):
        return str(max(logged, key=lambda each: each.pk).get_result_display())
    contacts = [each for each in call.site.agreement.contacts.all() if each.party == Party.CUSTOMER]
    if not call.is_open(timezone.now()):
        return ""
    return f"Ring {contacts[0].phone}" if contacts else "Log a call"


def _phone_page(call: Call) -> str:
    return f"{call.get_absolute_url()}phone/" if call.is_open(timezone.now()) else ""


def _page_context(actor: Actor, row: Activation) -> dict[str, object]:
    if _may_activate(actor, row):
        return {"next_act": "activate"}
    return {"next_act": "notify" if console.tally(row, timezone.now()).short else "notify-again"}


ACTIVATION = register(
    Record[Activation](
        name="ilp-activations",
        right="ilp.administer",
        rows=queries.activations,
        status=STATUS_NOW,
        template="ilp/console.html",
        context=_page_context,
        is_live=True,
        overview=_overview,
        facts=[facts_of("Activation", ACTIVATIONS)],
        sections=[
            Section[Activation, Call](
                name="calls",
                # Answers come by the second, and must not hold up the console.
                is_in_etag=False,
                title="Called",
                columns=[
                    ID,
                    OWN_FACILITY,
                    Column("mw", "MW", "number"),
                    Column("step", "Step"),
                    STATUS_NOW,
                    Column("note", "Note", compute=_next),
                    Column("telephone", "Telephone", compute=_telephone, link=_phone_page),
                ],
                rows=_calls,
                limit=MOST_FACILITIES,
            ),
            Section[Activation, console.Candidate](
                name="proposal",
                is_in_etag=False,
                title="Whom to call",
                columns=[
                    FACILITY,
                    Column("mw", "MW", "number", "site__available_mw"),
                    Column("hours_used", "Hours used", "number"),
                    Column("monthly_hours", "Hours agreed", "number", "site__agreement__monthly_hours"),
                    Column("advice", "Proposal", "status", tones=TONES),
                    Column("note", "Note", compute=lambda each: each.bar or each.why_optional),
                ],
                rows=lambda actor, row: console.candidates(row, timezone.now()),
                empty="No other facility of yours is on this grid.",
                shown=lambda actor, row: not row.is_over(timezone.now()),
                limit=MOST_FACILITIES,
            ),
        ],
    )
)


def _offer(each: console.Candidate) -> str:
    return f"{each.site.title}, {say_mw(each.site.available_mw or Decimal(0))}. {each.why_optional}".strip()


class _CodeBoxes(CheckboxSelectMultiple):
    """Gives the ticked codes as they would be typed."""

    def format_value(self, value: Any) -> list[str]:
        return str(value or "").split()

    def value_from_datadict(self, data: Any, files: Any, name: str) -> str:
        return " ".join(data.getlist(name))


class NoticesForm(Form):
    facilities = TextField(
        required=False,
        max_length=20_000,
        help_text="Their codes, separated by spaces. If blank, those that the console proposes.",
    )

    def fit(self, actor: Actor, subject: Activation | None = None) -> None:
        found = console.candidates(subject, timezone.now()) if subject else []
        self.initial.setdefault("facilities", " ".join(each.site.code for each in found if each.is_proposed))
        if actor.channel == Channel.PAGE:
            field = self.fields["facilities"]
            field.widget = _CodeBoxes(
                choices=[(each.site.code, _offer(each)) for each in found if not each.bar]
            )
            # To tick none must not call those proposed.
            field.required, field.help_text = True, "Those that the console proposes are ticked."
            field.error_messages = field.error_messages | {"required": "Tick a facility."}


def _is_open(actor: Actor, row: Activation) -> bool:
    return not row.is_over(timezone.now())


def _may_activate(actor: Actor, row: Activation) -> bool:
    is_red = row.alert.level != Alert.Level.YELLOW and not row.alert.lifted_at
    return _is_open(actor, row) and is_red and bool(activations.ready(row, timezone.now()))


_acts = Acts[Activation](ACTIVATION, "activation", right="ilp.administer")
_acts.add(
    "activate",
    "Confirm the activation",
    "Everyone who can de-load is told to, and from the start their time is paid (ILP Protocol D-4).",
    operation=activations.activate,
    offered=_may_activate,
    tone="primary",
)
_acts.add(
    "notify",
    "Send the notices",
    "They go to each customer's inbox and contacts, and to your SMS gateway. The customer's clocks start now.",
    form=NoticesForm,
    operation=activations.notify,
    offered=_is_open,
)
_acts.add(
    "notify-again",
    "Notify again",
    "The alert has turned red, or its day has come. The customers answer again, on the new step's clocks.",
    operation=activations.notify_again,
    offered=lambda actor, row: (
        _is_open(actor, row)
        and bool(activations.red_alert_for(row) or activations.due_another_notice(row, timezone.now()))
    ),
)
_acts.add(
    "stand-down",
    "Stand down",
    "Everyone is told to stop. The time instructed until now is paid.",
    form=ReasonForm,
    operation=activations.stand_down,
    offered=_is_open,
    is_binding=True,
    tone="danger",
    done="The customers have been told.",
)
