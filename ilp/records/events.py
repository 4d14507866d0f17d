"""The page of an activation or of load dropping at one facility."""

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG
from core.catalogue import Column, Facts, Record, register
from core.catalogue.overview import Banner, Overview
from core.forms import Form, NumberField, ReasonForm, correction_reason
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement.dropped_load import measured_in
from ilp.models import Event
from ilp.operations import events
from ilp.records.declarations import Acts, facts_of
from ilp.reports.activations import EVENTS
from ilp.reports.columns import FACILITY


def _deloaded(event: Event) -> int | None:
    is_paid = event.kind == Event.Kind.ACTIVATION and not event.withdrawn_at
    return measured_in(event, Rulebook.load().calendar) if is_paid else None


def _overview(actor: Actor, event: Event) -> Overview:
    return Overview(banners=[Banner(said, "bad") for said in events.why_held(event)])


EVENT = register(
    Record[Event](
        name="ilp-events",
        right="ilp.view",
        rows=queries.events,
        status=EVENTS.columns[-1],
        overview=_overview,
        facts=[
            facts_of("Event", EVENTS, "facility"),
            Facts("Energy", [FACILITY, Column("deloaded_kwh", "De-loaded kWh", "energy", compute=_deloaded)]),
        ],
        sections=[CHANGE_LOG],
    )
)


class RemainingLoadForm(Form):
    remaining_kw = NumberField(
        max_digits=15, label="Load that remained, kW", help_text="Its mean over the activation."
    )
    correction_reason = correction_reason()


_acts = Acts[Event](EVENT, "event", right="ilp.administer")
_acts.add(
    "remaining-load",
    "Record the load that remained",
    "The facility has no interval meter, so this is taken from its agreed profile (ILP Rules, Article IV, section 1).",
    amends=True,
    form=RemainingLoadForm,
    operation=events.record_remaining_load,
    offered=lambda actor, row: (
        not row.site.meter_id and row.kind == Event.Kind.ACTIVATION and not row.withdrawn_at
    ),
    tone="primary",
)
_acts.add(
    "withdraw",
    "Withdraw",
    "For an event that was recorded by mistake. If its month has been stated, an adjustment follows.",
    amends=True,
    form=ReasonForm,
    operation=events.withdraw,
    offered=lambda actor, row: not row.withdrawn_at,
    is_binding=True,
    tone="danger",
)
