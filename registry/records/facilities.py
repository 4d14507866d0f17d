"""A facility's page."""

from dataclasses import replace

from core.accounts.actor import Actor
from core.administration.dated_facts import dated_facts
from core.administration.sections import CHANGE_LOG, ITS_DEADLINES
from core.catalogue import Action, Column, Facts, Record, Section, query_link, register
from core.catalogue.rows import Rows
from core.forms import today
from core.market.roles import Role
from registry import queries
from registry.models import FACILITY_OWNER, FACILITY_POINT, Facility, Move, SupplyPeriod
from registry.reports.facilities import CUSTOMERS, FORM_STATUS, SUPPLY_COLUMNS

_COLUMNS = {column.name: replace(column, on_page=True, link=None) for column in CUSTOMERS.columns}


def _facts(title: str, names: str) -> Facts[Facility]:
    return Facts(title, [_COLUMNS[name] for name in names.split()])


def _links(actor: Actor, facility: Facility) -> list[Action]:
    account = {"du": facility.du.code, "account_number": facility.account_number}
    links = [
        Action("Update the form", query_link("/imports/customers/entry/", **account)),
        Action(
            "Who supplied it when", query_link("/registrations/", **account, on=today(), known_on=today())
        ),
    ]
    if not facility.certificate_number:
        return [
            Action("Confirm the certificate", query_link("/imports/certificates/entry/", **account)),
            *links,
        ]
    registration = query_link(
        "/imports/registrations/entry/", **account, certificate_number=facility.certificate_number
    )
    return [
        *links,
        Action("Disconnect, reconnect or close", query_link("/imports/connections/entry/", **account)),
        Action("Correct the supply", registration),
        Action("Correct or revoke the certificate", query_link("/imports/certificates/entry/", **account)),
    ]


def _supply(actor: Actor, facility: Facility) -> Rows[SupplyPeriod]:
    periods = queries.supply_periods(actor).filter(facility=facility)
    return periods.select_related(None).select_related("supplier", "member")


FACILITY = register(
    Record[Facility](
        name="customers",
        right="customers.view",
        rows=lambda actor: queries.with_supplier(actor, queries.facilities(actor), today()),
        title=lambda facility: facility.title,
        status=FORM_STATUS,
        links=_links,
        facts=[
            _facts(
                "Customer",
                "customer_name billing_address service_address telephone email lacking validated_on filed_at",
            ),
            _facts(
                "Registration",
                "du account_number certificate_number certificate_refusal ceased_on supplier grid_sein "
                "meter_number meter_specification",
            ),
        ],
        sections=[
            Section[Facility, SupplyPeriod](
                name="supply",
                title="Supply",
                columns=[*SUPPLY_COLUMNS, Column("known_until", "Corrected", "moment")],
                rows=_supply,
                empty="No supplier is registered, so the facility's energy stays with its utility.",
            ),
            Section[Facility, Move](
                name="earlier_sites",
                title="Earlier sites",
                columns=[
                    Column("date", "Moved on", "date"),
                    Column("service_address", "From", path="previous_address"),
                    Column("grid_sein", "Grid point", "code", "previous_grid_point__sein"),
                ],
                rows=queries.moves,
            ),
            dated_facts(
                {FACILITY_POINT: "Grid point", FACILITY_OWNER: "Owner"},
                shown=lambda actor, row: (
                    actor.is_staff or (actor.holds(Role.DU) and row.du_id == actor.organisation.pk)
                ),
            ),
            ITS_DEADLINES,
            CHANGE_LOG,
        ],
    )
)
