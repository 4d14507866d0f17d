"""A facility's page."""

from core.accounts.actor import Actor
from core.administration.sections import CHANGE_LOG
from core.catalogue import Action, Record, Section, query_link, register
from core.catalogue.overview import Banner, Overview
from core.forms import DateField, Form, MomentField, today
from ilp import queries
from ilp.models import Baseline, Event, Site
from ilp.operations import baselines, sites
from ilp.programme.parties import Party, is_party
from ilp.records.baselines import shape_chart
from ilp.records.declarations import Acts, facts_of
from ilp.reports.activations import EVENTS
from ilp.reports.agreements import BASELINES, SITES, STANDING

SCHEDULE = (
    "available_mw",
    "available_hours",
    "response_hours",
    "reload_hours",
    "min_running_hours",
    "max_running_hours",
)


def _overview(actor: Actor, site: Site) -> Overview:
    if baseline := site.baseline_on(today()):
        return Overview(charts=[shape_chart(baseline)])
    return Overview(banners=[Banner("It has no agreed baseline, so it cannot be called.")])


def _links(actor: Actor, site: Site) -> list[Action]:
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
        title=lambda row: row.title,
        right="ilp.view",
        rows=queries.sites,
        status=STANDING,
        overview=_overview,
        links=_links,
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


_acts = Acts[Site](SITE, "site")
_acts.add(
    "propose",
    "Propose a baseline",
    "Each hour's mean of the facility's recent readings, without holidays, activations and load dropping. "
    "It counts from today, once the other parties agree.",
    form=ProposalForm,
    operation=baselines.propose,
    offered=lambda actor, row: row.meter_id is not None,
    done="The baseline is proposed.",
)
_acts.add(
    "meter-reading",
    "Announce a meter reading",
    "The customer may send a representative to a reading or inspection (ILP Rules, Article IV, section 2).",
    right="ilp.administer",
    form=MeterReadingForm,
    operation=sites.announce_reading,
    done="The customer has been told.",
)
