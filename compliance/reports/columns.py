"""Arguments and columns that several lists share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Protocol

from compliance.models import Case, Resource
from compliance.rules.terms import RESERVE_TYPES, RULES
from core.catalogue import Column
from core.catalogue.column import Read
from core.forms import ChoiceField, CodeField, Form, PeriodField, today
from core.market.time import DAY, BillingPeriod

TONES = {
    **dict.fromkeys(
        ("excused", "cleared", "granted", "reflected", "verified", "lifted", "ended", "passed"), "good"
    ),
    **dict.fromkeys(
        ("noticed", "replied", "reconciled", "claimed", "assessed", "under review", "billed"), "busy"
    ),
    **dict.fromkeys(
        ("probable", "flagged", "mixed", "disputed", "withheld", "required", "ordered", "late"), "warn"
    ),
    **dict.fromkeys(("to sign", "to bill", "to refund", "new", "unconfirmed", "unacknowledged"), "warn"),
    **dict.fromkeys(("confirmed", "dismissed", "denied", "deregistered", "expired"), "bad"),
}
any_of = partial(ChoiceField, blank="Any", required=False)


class HasPage(Protocol):
    def get_absolute_url(self) -> str: ...


class OfResource(Protocol):
    @property
    def resource(self) -> Resource | None: ...


class OfCase(Protocol):
    @property
    def case(self) -> Case: ...


def status(
    name: str, label: str, compute: Callable[[Read], str] | None = None, tones: Mapping[str, str] = TONES
) -> Column[Read]:
    return Column(name, label, "status", compute=compute, tones=tones)


def running_period() -> BillingPeriod:
    """The period of the last day that has ended."""
    return BillingPeriod.containing(today() - DAY)


class ResourceArguments(Form):
    resource = CodeField(max_length=64, required=False)


class MonthArguments(ResourceArguments):
    period = PeriodField(initial=running_period)
    field_order = ["period"]


class FlagArguments(MonthArguments):
    rule = any_of(RULES)
    reserve_type = any_of(RESERVE_TYPES)


def own_page(row: HasPage) -> str:
    return row.get_absolute_url()


def _facility_page(row: OfResource) -> str:
    return own_page(row.resource) if row.resource and row.resource.provider_id else ""


RESOURCE = Column[OfResource](
    "resource", "Resource", "code", "resource__name", link=_facility_page, named_by="description"
)
# These two lead to the row's own page.
OWN_RESOURCE = Column[HasPage](
    "resource", "Resource", "code", "resource__name", link=own_page, named_by="description"
)
OWN_CASE_RESOURCE = replace(OWN_RESOURCE, path="case__resource__name")
STATUS: Column[object] = status("status", "Status")
PROVIDER = Column("provider", "Provider", "code", "provider__code")
RESERVE_TYPE = Column("reserve_type", "Type")
# For the rows of a case.
CASE_RESOURCE = Column[OfCase](
    "resource",
    "Resource",
    "code",
    "case__resource__name",
    link=lambda row: own_page(row.case),
    named_by="description",
)
CASE_RULE = Column("rule", "Rule", path="case__rule")
CASE_PERIOD = Column("period", "Period", "code", "case__period")
CASE_ID = Column("case_id", "Case", "count", on_page=False)
CASE_FILTERS = {
    "period": "case__period",
    "resource": "case__resource__name",
    "rule": "case__rule",
    "reserve_type": "reserve_type",
}
SPAN = [
    Column("first_end", "First ending", "moment"),
    Column("last_end", "Last ending", "moment"),
    Column("intervals", "Intervals", "count"),
]
MONEY = [
    Column("penalty_php", "Penalty, PHP", "money"),
    Column("withheld_php", "Reserve payment, PHP", "money"),
]
