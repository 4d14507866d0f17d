"""The pages of a facility, of a baseline and of an event."""

from typing import NamedTuple

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG
from core.catalogue import Action, Column, Facts, Record, Section, query_link, register
from core.catalogue.overview import Banner, Chart, Overview, Series
from core.forms import DateField, Form, MomentField, NumberField, ReasonForm, today
from core.market.units import MICRO
from core.storage.rulebook import Rulebook
from ilp import queries
from ilp.measurement.dropped_load import measured_in
from ilp.models import Baseline, Event, Site
from ilp.operations import baselines, events, sites
from ilp.programme.parties import Party, is_party, spoken_for
from ilp.records.declarations import Acts, facts_of
from ilp.reports.activations import EVENTS
from ilp.reports.agreements import BASELINES, SITES, STANDING
from ilp.reports.columns import FACILITY, STATUS
from ilp.rules.baseline import EVERY_DAY, HOLIDAY, HOURS, WEEKDAY, WEEKEND

DAY_TYPES = {EVERY_DAY: "Every day", WEEKDAY: "Weekday", WEEKEND: "Weekend", HOLIDAY: "Holiday"}
SCHEDULE = (
    "available_mw",
    "available_hours",
    "response_hours",
    "reload_hours",
    "min_running_hours",
    "max_running_hours",
)


def _shape_chart(baseline: Baseline) -> Chart:
    hours = [f"{hour:02}:00" for hour in range(1, HOURS + 1)]
    series = [
        Series(
            name=name,
            x=hours,
            y=[None if value is None else value / MICRO for value in baseline.shapes[kind]],
            shape="dashed" if kind == HOLIDAY else "line",
        )
        for kind, name in DAY_TYPES.items()
        if kind in baseline.shapes
    ]
    return Chart("Baseline load shape", "kWh in the hour ending", series)


def _site_overview(actor: Actor, site: Site) -> Overview:
    if baseline := site.baseline_on(today()):
        return Overview(charts=[_shape_chart(baseline)])
    return Overview(banners=[Banner("It has no agreed baseline, so it cannot be called.")])


def _site_links(actor: Actor, site: Site) -> list[Action]:
    agreement = site.agreement
    given = {
        "facility": site.code,
        "scheme": agreement.scheme,
        "agreement": agreement.code,
        "city": site.city,
    }
    given |= {"sein": site.meter.sein} if site.meter else {"basis": sites.PROFILE}
    change = Action("Change", query_link("/imports/ilp-facilities/entry/", **given))
    return [change] if is_party(actor, agreement, Party.ADMINISTRATOR) else []


SITE = register(
    Record[Site](
        name="ilp-facilities",
        right="ilp.view",
        rows=queries.sites,
        status=STANDING,
        overview=_site_overview,
        links=_site_links,
        facts=[
            facts_of("Facility", SITES, "facility", *SCHEDULE),
            facts_of(
                "Schedule", SITES, *(column.name for column in SITES.columns if column.name not in SCHEDULE)
            ),
        ],
        sections=[
            Section[Site, Baseline](
                name="baselines",
                title="Baselines",
                columns=BASELINES.columns,
                rows=lambda actor, row: queries.baselines(actor).filter(site=row),
            ),
            Section[Site, Event](
                name="events",
                title=EVENTS.title,
                columns=EVENTS.columns,
                rows=lambda actor, row: queries.events(actor).filter(site=row),
            ),
            CHANGE_LOG,
        ],
    )
)


class ProposalForm(Form):
    last_date = DateField(required=False, label="Last day of readings", help_text="By default, yesterday.")


class MeterReadingForm(Form):
    reading_at = MomentField(label="Time of the reading")


_site_acts = Acts[Site](SITE, "site")
_site_acts.add(
    "propose",
    "Propose a baseline",
    "Each hour's mean of the facility's recent readings, without holidays, activations and load dropping. "
    "It counts from today, once the other parties agree.",
    form=ProposalForm,
    operation=baselines.propose,
    offered=lambda actor, row: row.meter_id is not None,
    done="The baseline is proposed.",
)
_site_acts.add(
    "meter-reading",
    "Announce a meter reading",
    "The customer may send a representative to a reading or inspection (ILP Rules, Article IV, section 2).",
    right="ilp.administer",
    form=MeterReadingForm,
    operation=sites.announce_reading,
    done="The customer has been told.",
)


class BaselineHour(NamedTuple):
    hour_ending: int
    by_day_type: dict[str, int | None]


def _hours(actor: Actor, baseline: Baseline) -> list[BaselineHour]:
    shapes = {kind: baseline.shapes.get(kind, [None] * HOURS) for kind in DAY_TYPES}
    return [BaselineHour(at + 1, {kind: shapes[kind][at] for kind in shapes}) for at in range(HOURS)]


BASELINE = register(
    Record[Baseline](
        name="ilp-baselines",
        right="ilp.view",
        rows=queries.baselines,
        status=STATUS,
        overview=lambda actor, row: Overview(charts=[_shape_chart(row)]),
        facts=[
            facts_of("Agreement", BASELINES, "facility"),
            Facts(
                "Source",
                [FACILITY, Column("source", "How it was made"), Column("objection", "Why it was refused")],
            ),
        ],
        sections=[
            Section[Baseline, BaselineHour](
                name="hours",
                title="kWh by hour",
                columns=[
                    Column("hour_ending", "Hour ending", "count"),
                    *(
                        Column(kind, name, "energy", f"by_day_type__{kind}")
                        for kind, name in DAY_TYPES.items()
                    ),
                ],
                rows=_hours,
            )
        ],
    )
)


def _may_answer(actor: Actor, row: Baseline) -> bool:
    return bool(spoken_for(actor, row.site.agreement, row.awaiting))


_baseline_acts = Acts[Baseline](BASELINE, "baseline")
_baseline_acts.add(
    "agree",
    "Agree",
    "De-loaded energy will be measured against this shape.",
    operation=baselines.agree,
    offered=_may_answer,
    tone="primary",
    done="You have agreed.",
)
_baseline_acts.add(
    "refuse",
    "Refuse",
    "The other parties are told why. Any party can propose another.",
    form=ReasonForm,
    operation=baselines.refuse,
    offered=_may_answer,
    tone="danger",
    done="The parties have been told.",
)


def _deloaded(event: Event) -> int | None:
    is_paid = event.kind == Event.Kind.ACTIVATION and not event.withdrawn_at
    return measured_in(event, Rulebook.load().calendar) if is_paid else None


EVENT = register(
    Record[Event](
        name="ilp-events",
        right="ilp.view",
        rows=queries.events,
        status=EVENTS.columns[-1],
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


_event_acts = Acts[Event](EVENT, "event", right="ilp.administer")
_event_acts.add(
    "remaining-load",
    "Record the load that remained",
    "The facility has no interval meter, so this is taken from its agreed profile (ILP Rules, Article IV, section 1).",
    form=RemainingLoadForm,
    operation=events.record_remaining_load,
    offered=lambda actor, row: (
        not row.site.meter_id and row.kind == Event.Kind.ACTIVATION and not row.withdrawn_at
    ),
    tone="primary",
    done="The load is recorded.",
)
_event_acts.add(
    "withdraw",
    "Withdraw",
    "For an event that was recorded by mistake. If its month has been stated, an adjustment follows.",
    form=ReasonForm,
    operation=events.withdraw,
    offered=lambda actor, row: not row.withdrawn_at,
    is_binding=True,
    tone="danger",
    done="The event is withdrawn.",
)
