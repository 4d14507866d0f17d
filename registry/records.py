"""A facility's page."""

from dataclasses import replace

from core.catalogue import register
from core.detail import Facts, Record, Section
from core.forms import today
from core.listing import Column
from core.sections import CHANGE_LOG
from registry import queries
from registry.reports import CUSTOMERS, FORM_STATUS, SUPPLY_COLUMNS

_COLUMNS = {column.name: replace(column, on_page=True, link=None) for column in CUSTOMERS.columns}


def _facts(title: str, names: str) -> Facts:
    return Facts(title, [_COLUMNS[name] for name in names.split()])


FACILITY = register(
    Record(
        name="customers",
        right="customers.view",
        rows=lambda actor: queries.with_supplier(actor, queries.facilities(actor), today()),
        title=lambda facility: facility.title,
        status=FORM_STATUS,
        facts=[
            _facts("Customer", "customer_name billing_address service_address telephone email lacking"),
            _facts(
                "Registration",
                "du account_number certificate_number supplier grid_sein meter_number meter_specification validated_on",
            ),
        ],
        sections=[
            Section(
                name="supply",
                title="Supply",
                columns=[*SUPPLY_COLUMNS, Column("known_until", "Corrected", "moment")],
                rows=lambda actor, facility: queries.supply_periods(actor).filter(facility=facility),
                empty="No supplier is registered, so the facility's energy stays with its utility.",
            ),
            CHANGE_LOG,
        ],
    )
)
