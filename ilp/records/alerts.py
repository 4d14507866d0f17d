"""An alert's page, and the acts that issue, lift and answer one."""

from django.utils import timezone

from core.accounts.actor import Actor
from core.catalogue import Record, Section, register
from core.forms import ChoiceField, Form, LongTextField, MomentField
from core.market.time import PHT, interval_containing, market_date
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.forms import GridField, MegawattField
from ilp.models import Activation, Alert
from ilp.operations import activations, alerts
from ilp.records.declarations import Acts, facts_of
from ilp.reports.activations import ACTIVATIONS, ALERTS
from ilp.reports.columns import STATUS_NOW
from ilp.rules.protocol import MINUTE

ALERT = register(
    Record[Alert](
        name="ilp-alerts",
        right="ilp.follow",
        rows=queries.alerts,
        status=STATUS_NOW,
        facts=[facts_of("Alert", ALERTS)],
        sections=[
            Section[Alert, Activation](
                name="activations",
                title="Your activations",
                columns=ACTIVATIONS.columns,
                rows=lambda actor, row: queries.activations(actor).filter(alert=row),
            )
        ],
    )
)


class SpanForm(Form):
    start_at = MomentField(label="From")
    end_at = MomentField(label="To")


class DryRunForm(SpanForm):
    field_order = ["grid", "level"]

    grid = GridField()
    cause = LongTextField()


class AlertForm(DryRunForm):
    level = ChoiceField({level.value: level.label for level in (Alert.Level.YELLOW, Alert.Level.RED)})
    deficiency_mw = MegawattField(required=False, max_digits=12, label="Deficiency, MW")


class ActivationForm(SpanForm):
    field_order = ["mw_needed"]

    mw_needed = MegawattField(max_digits=12, label="MW needed")

    def fit(self, actor: Actor, subject: Alert | None = None) -> None:
        """The alert's own times, but no sooner than the protocol's notice allows, where it leaves any time."""
        if subject is None:
            return
        now = timezone.now()
        notice = MINUTE * Rulebook.load().on(market_date(now)).count("ilp.activation_notice")
        soonest = interval_containing(now + notice if now + notice < subject.end_at else now)
        self.initial.setdefault("start_at", max(subject.start_at, soonest).astimezone(PHT))
        self.initial.setdefault("end_at", subject.end_at.astimezone(PHT))


def _is_current(actor: Actor, row: Alert) -> bool:
    return timezone.now() < row.over_at and not row.lifted_at


Acts[Alert](under="ilp-alerts").add(
    "new",
    "Issue an alert",
    "Every administrator with an agreement on the grid is told at once.",
    right="ilp.operate-grid",
    form=AlertForm,
    operation=alerts.issue,
    is_binding=True,
    done="The administrators have been told.",
)
Acts[Alert](under="ilp-alerts").add(
    "dry-run",
    "Order a dry run",
    "It runs, and is paid and recovered, as a red alert is (ILP Rules, Article IV, section 5).",
    right="ilp.order-dry-run",
    form=DryRunForm,
    operation=alerts.issue,
    is_binding=True,
    done="The administrators have been told.",
)
_acts = Acts[Alert](ALERT, "alert")
_acts.add(
    "answer",
    "Find customers to call",
    "The console proposes whom to call for the MW that you need. Nothing is sent yet.",
    right="ilp.administer",
    form=ActivationForm,
    operation=activations.open_activation,
    offered=_is_current,
    tone="primary",
    done="Check the proposal, then send the notices.",
)
_acts.add(
    "lift",
    "Lift",
    "The administrators are told, and can activate nobody further.",
    right="ilp.lift",
    operation=alerts.lift,
    offered=lambda actor, row: _is_current(actor, row) and row.issuer == actor.organisation,
    tone="danger",
    done="The alert is lifted.",
)
