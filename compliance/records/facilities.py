"""A facility's page, and the acts on a day's data."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.utils import timezone

from compliance import models, queries
from compliance.cases import deregistration
from compliance.models import Resource
from compliance.operations import measures, offer_cases, receiving, sanctions, system_data
from compliance.queries import Row
from compliance.records.acts import OFFICE, PROVIDER, asking, documents_field, register_acts
from compliance.records.sections import TRAIL, without
from compliance.reports import data
from compliance.reports.columns import running_period, status
from compliance.reports.enforcement import CIRCUMSTANCES, MEASURES, SANCTIONS
from compliance.reports.flags import CASES
from core.accounts.actor import Actor
from core.catalogue import Act, Column, Facts, Record, Report, Section, register
from core.catalogue.overview import Banner, Figure, Overview
from core.catalogue.record import once_for_a_row
from core.forms import CodeField, DateField, LongTextField, ManyChoicesField, MomentField, YesNoField, today
from core.market.time import DAY, say_date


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
    *without(data.FACILITIES, "id", "standing"),
    Column("provider_name", "Provider's name", path="provider__name"),
]
FACILITY = register(
    Record[Resource](
        name="reserve-facilities",
        right=queries.FACILITIES,
        rows=queries.facilities,
        status=data.FACILITIES.columns[-1],
        overview=_overview,
        facts=[Facts("Facility", FACILITY_FACTS)],
        sections=[
            _section(CASES, queries.cases, "provider"),
            _section(SANCTIONS, queries.sanctions),
            _section(MEASURES, queries.measures),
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
                data.CAPACITY, lambda actor: queries.capacities_on(actor, today()), "resource", "provider"
            ),
            _data(data.CERTIFICATES, models.Certificate, "-end_date"),
            _data(data.CONTRACTS, models.Contract, "-end_date"),
            _data(data.STANDING_OFFERS, models.StandingOffer, "-start_date"),
            _data(data.SETTINGS, models.UnitSetting, "-start_at"),
            _data(data.OUTAGES, models.Outage, "-start_at"),
            _data(data.DERATINGS, models.Derating, "-start_at"),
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


register(
    Act[models.TradingDay](
        name="confirm-offers",
        under="reserve-coverage",
        label="Confirm offers as complete",
        description="You have checked with the Market Operator that these days' offers are all loaded. Flags that "
        "rest on an absent offer may then enter a notice (6.1.2). Days with no offers at all stay gaps.",
        right=OFFICE,
        form=asking(
            first_date=DateField(label="First day", initial=lambda: running_period().first_date),
            last_date=DateField(label="Last day", initial=lambda: today() - DAY),
        ),
        operation=receiving.confirm_offers,
        is_binding=True,
    )
)


register(
    Act[models.TradingDay](
        name="report-nothing",
        under="reserve-coverage",
        label="Report a day with none",
        description="For a day with no instructions or no outages, this takes the place of the file (5.2.1).",
        right="reserves.load-system-data",
        form=asking(
            date=DateField(label="Trading day", initial=lambda: today() - DAY),
            kinds=ManyChoicesField(
                {"instructions": "Dispatch instructions", "outages": "Outages"}, label="There were no"
            ),
        ),
        operation=receiving.report_nothing,
        done="The day is recorded as reported.",
    )
)


register(
    Act[models.DispatchInstruction](
        name="withdraw",
        under="dispatch-instructions",
        label="Withdraw an instruction",
        description="For one that was reported with the wrong unit or time. Then send the right one.",
        right="reserves.load-system-data",
        form=asking(
            resource=CodeField(max_length=64),
            time=MomentField(help_text="All of the unit's instructions in this minute are withdrawn."),
            reason=LongTextField(),
        ),
        operation=system_data.withdraw_instructions,
        is_binding=True,
    )
)
