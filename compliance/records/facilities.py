"""A facility's page, and its acts."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.utils import timezone

from compliance import models, queries
from compliance.cases import deregistration
from compliance.models import Resource
from compliance.operations import capacities, disqualification, measures, offer_cases, sanctions
from compliance.queries import Row
from compliance.records.acts import OFFICE, PROVIDER, asking, documents_field, register_acts
from compliance.records.sections import TRAIL, without
from compliance.reports import facilities
from compliance.reports.columns import status
from compliance.reports.enforcement import CIRCUMSTANCES, MEASURES, SANCTIONS
from compliance.reports.flags import CASES
from compliance.rules.terms import PRODUCTS
from core.accounts.actor import Actor
from core.catalogue import Act, Column, Facts, Record, Report, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.catalogue.record import once_for_a_row
from core.forms import ChoiceField, CountField, DateField, LongTextField, MomentField, YesNoField, today
from core.market.time import say_date


@once_for_a_row
def _open_grounds(resource: Resource) -> list[deregistration.DeregistrationGround]:
    if deregistration.is_deregistered(resource):
        return []
    return deregistration.grounds(resource, timezone.now())


def _overview(actor: Actor, resource: Resource) -> Overview:
    first, last = deregistration.year_to_evaluate(resource)
    judged, breaches = deregistration.performance(resource, first, last)
    year = f"In the year to be evaluated, {say_date(first)} to {say_date(last)}."
    return Overview(
        banners=[
            Banner(f"Ground for deregistration ({each.clause}): {each.facts}", "bad")
            for each in _open_grounds(resource)
        ]
        + [
            Banner(f"The System Operator reports a ground for disqualification (3.2.4): {row.ground}", "bad")
            for row in resource.disqualifications.filter(withdrawn_at=None).order_by("id")
        ],
        figures=[
            Figure("Obligations judged", f"{judged:,}", "One for each interval, rule and reserve type."),
            Figure("Confirmed breaches", f"{breaches:,}", year),
        ],
    )


def _section(
    report: Report[Row], rows: Callable[[Actor], QuerySet[Row]], *hidden: str
) -> Section[Resource, Row]:
    name = report.name.removeprefix("reserve-").replace("-", "_")
    return Section[Resource, Row](
        name=name,
        title=report.title,
        columns=without(report, *hidden),
        rows=lambda actor, row: rows(actor).filter(resource=row),
        limit=12,
    )


def _data(report: Report[Row], model: type[Row], order: str) -> Section[Resource, Row]:
    return _section(report, lambda actor: queries.of_facilities(actor, model, order), "resource")


FACILITY_FACTS: list[Column[Resource]] = [
    *without(facilities.FACILITIES, "id", "standing"),
    Column("provider_name", "Provider's name", path="provider__name"),
]
FACILITY = register(
    Record[Resource](
        name="reserve-facilities",
        right=queries.FACILITIES,
        rows=queries.facilities,
        title=lambda row: row.title,
        status=facilities.FACILITIES.columns[-1],
        overview=_overview,
        facts=[Facts("Facility", FACILITY_FACTS)],
        sections=[
            _section(CASES, queries.cases, "provider"),
            _section(SANCTIONS, queries.sanctions),
            _section(MEASURES, queries.measures),
            Section[Resource, models.Disqualification](
                name="disqualifications",
                title="Grounds for disqualification (3.2.4)",
                columns=[
                    Column("id", "Number", "count"),
                    Column("start_date", "Since", "date"),
                    Column("ground", "Ground"),
                    Column("withdrawn_at", "Withdrawn", "moment"),
                    Column("withdrawal", "Because"),
                ],
                rows=lambda actor, resource: resource.disqualifications.order_by("-id"),
            ),
            Section[Resource, models.Evaluation](
                name="evaluations",
                title="Annual evaluations",
                columns=[
                    Column("start_date", "From", "date"),
                    Column("end_date", "Through", "date"),
                    Column("obligations", "Obligations", "count"),
                    Column("breaches", "Breaches", "count"),
                    status("result", "Result", compute=lambda row: "passed" if row.is_passed else "failed"),
                    Column("reasons", "Reasons"),
                ],
                rows=lambda actor, resource: resource.evaluations.order_by("-start_date"),
            ),
            _section(
                facilities.CAPACITY,
                lambda actor: queries.capacities_on(actor, today()),
                "resource",
                "provider",
            ),
            _data(facilities.CERTIFICATES, models.Certificate, "-end_date"),
            _data(facilities.CONTRACTS, models.Contract, "-end_date"),
            _data(facilities.STANDING_OFFERS, models.StandingOffer, "-start_date"),
            _data(facilities.SETTINGS, models.UnitSetting, "-start_at"),
            _data(facilities.OUTAGES, models.Outage, "-start_at"),
            _data(facilities.DERATINGS, models.Derating, "-start_at"),
            _section(CIRCUMSTANCES, queries.circumstances),
            *TRAIL,
        ],
    )
)
register_acts(
    FACILITY,
    "resource",
    Act[Resource](
        name="notify-circumstances",
        label="Notify circumstances",
        description="Tell the office what keeps this facility from offering its reserve (4.2.2). This also serves as "
        "your reply to a later notice for the same intervals (4.2.5).",
        right=PROVIDER,
        form=asking(
            occurred_date=DateField(label="Day of the event", initial=today),
            start_at=MomentField(label="Offers affected from"),
            end_at=MomentField(label="Offers affected until"),
            explanation=LongTextField(),
            documents=documents_field(),
        ),
        operation=offer_cases.notify_circumstances,
        offered=lambda actor, resource: resource.provider == actor.organisation,
        done="The office has your notice.",
        tone="primary",
    ),
    Act[Resource](
        name="decide-omission",
        label="Decide on an omitted registration",
        description="The capacity list has left it out. Until you decide, its offer flags enter no notice.",
        right="reserves.decide-registration",
        form=asking(
            product=ChoiceField(PRODUCTS),
            date=DateField(label="First day left out"),
            has_ended=YesNoField(label="Did the registration end on that day?"),
            reason=LongTextField(),
        ),
        operation=capacities.decide_omission,
        is_binding=True,
    ),
    Act[Resource](
        name="report-disqualification",
        label="Report a ground for disqualification",
        description="Tell the Market Operator and the office of a technical ground, such as a failed certification "
        "test (3.2.4). The provider gets a copy. It bars nothing by itself.",
        right="reserves.operate-system",
        form=asking(ground=LongTextField(), start_date=DateField(label="Since", initial=today)),
        operation=disqualification.report_ground,
        is_binding=True,
        done="The Market Operator and the office have your report.",
    ),
    Act[Resource](
        name="withdraw-disqualification",
        label="Withdraw a ground",
        description="For a ground for disqualification that has been put right, or was reported by mistake.",
        right="reserves.operate-system",
        form=asking(number=CountField(label="The ground's number"), reason=LongTextField()),
        operation=disqualification.withdraw_ground,
        offered=lambda actor, resource: resource.disqualifications.filter(withdrawn_at=None).exists(),
        is_binding=True,
        done="The ground is withdrawn.",
    ),
    Act[Resource](
        name="require-measure",
        label="Require a remedial measure",
        description="If it is not carried out in time, a penalty follows by itself (8.3.1, 8.4.2).",
        right="reserves.require-measures",
        form=asking(
            measure=LongTextField(help_text="What the provider must do."),
            due_date=DateField(label="Last day"),
        ),
        operation=measures.require_measure,
        offered=lambda actor, resource: resource.cases.exists(),
        is_binding=True,
        done="The provider has been served.",
    ),
    Act[Resource](
        name="evaluate",
        label="Evaluate the year",
        description="The Annual Ancillary Services Performance Evaluation (8.1.2(f)(iii)).",
        right=OFFICE,
        form=asking(
            is_passed=YesNoField(
                label="Did the facility pass?", help_text="Failing is a ground for deregistration."
            ),
            reasons=LongTextField(
                help_text="By the evaluation guidelines, and the year's counts on the facility's page."
            ),
        ),
        operation=sanctions.evaluate,
        offered=lambda actor, resource: deregistration.year_to_evaluate(resource)[1] < today(),
        is_binding=True,
        done="The evaluation is issued.",
    ),
    Act[Resource](
        name="deregister",
        label="Propose deregistration",
        description="A Notice of Specified Penalty that deregisters the facility goes to the president to sign "
        "(8.1.2(f)).",
        right=OFFICE,
        operation=sanctions.propose_deregistration,
        offered=lambda actor, resource: bool(_open_grounds(resource)),
        done="The notice awaits the president's signature.",
        tone="danger",
    ),
)
