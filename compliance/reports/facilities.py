"""The lists of facilities, and of what the operators report about them."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from compliance import models, queries
from compliance.cases import deregistration
from compliance.flagging.basis import Basis
from compliance.operations.facilities import WEEKDAYS
from compliance.queries import Row
from compliance.reports import columns as shared
from compliance.reports.columns import MonthArguments, ResourceArguments, own_page, status
from compliance.rules.grid import ABSENT
from compliance.rules.terms import ENERGY, PRODUCTS, from_millionths
from core.accounts.actor import Actor, one
from core.catalogue import ID, Action, Column, Report, register
from core.forms import Arguments, CodeField, DateField, Form, today
from core.market.time import DAY, end_of, start_of

BY_NAME = {"resource": "resource__name"}
MW = Column("mw", "MW", "number")
FROM_TO = [Column("from", "From", "moment", "start_at"), Column("to", "To", "moment", "end_at")]


def _standing(resource: models.Resource) -> str:
    sanctions = deregistration.sanctions_of(resource)
    kinds = {row.kind for row in sanctions if row.status_on(today()) == "in force"}
    if models.Sanction.Kind.DEREGISTRATION in kinds:
        return "deregistered"
    return "suspended" if kinds else "active"


def _first_expiry(resource: models.Resource) -> date | None:
    certificates = sorted(resource.certificates.all(), key=lambda row: row.end_date)
    return min({row.reserve_type: row.end_date for row in certificates}.values(), default=None)


FACILITIES = register(
    Report[models.Resource](
        name="reserve-facilities",
        title="Reserve facilities",
        description="The facilities that have registered reserve capacity, and so are monitored.",
        right=queries.FACILITIES,
        rows=lambda actor, given: queries.facilities(actor).prefetch_related("sanctions", "certificates"),
        search=["name", "description", "provider__code", "provider__name"],
        columns=[
            ID,
            Column("resource", "Resource", "code", "name", link=own_page),
            Column("description", "Plant"),
            shared.PROVIDER,
            Column("interruptible_load", "Interruptible load", "yes-no", "is_interruptible_load"),
            Column("certified_until", "Certified until", "date", compute=_first_expiry),
            status("standing", "Standing", compute=_standing),
        ],
        actions=[
            Action("Describe facilities", "/imports/reserve-facilities/"),
            Action("Certificates", "/reserve-certificates/"),
            Action("Contracts", "/reserve-contracts/"),
        ],
        empty="No facility yet. Loading the reserve capacity registers them.",
    )
)


class CapacityArguments(ResourceArguments):
    on = DateField(initial=today)


CAPACITY = register(
    Report[models.Capacity](
        name="reserve-capacity",
        title="Reserve capacity",
        description="The registered capacities in force on a day.",
        right=queries.VIEW,
        form=CapacityArguments,
        rows=lambda actor, given: queries.capacities_on(actor, given["on"]),
        filters=BY_NAME,
        columns=[
            shared.RESOURCE,
            shared.PROVIDER,
            Column("product", "Product"),
            MW,
            Column("start_date", "Last stated for", "date"),
        ],
        actions=[Action("Upload capacity", "/imports/reserve-capacity/")],
    )
)

_TERM: list[Column[models.Certificate | models.Contract]] = [
    shared.RESOURCE,
    shared.RESERVE_TYPE,
    Column("start_date", "First day", "date"),
    Column("end_date", "Last day", "date"),
    Column("reference", "Reference"),
]


def _register_list(
    name: str,
    model: type[Row],
    order: str,
    upload: str,
    title: str,
    description: str,
    columns: list[Column[Row]],
) -> Report[Row]:
    return register(
        Report[Row](
            name=name,
            title=title,
            description=description,
            right=queries.VIEW,
            form=ResourceArguments,
            rows=lambda actor, given: queries.of_facilities(actor, model, "resource__name", order),
            filters=BY_NAME,
            columns=columns,
            actions=[Action("Upload", f"/imports/{upload}/")],
            row_type=model,
        )
    )


def _validity(row: models.Certificate) -> str:
    if row.end_date < today():
        return "expired"
    return "future" if row.start_date > today() else "in force"


def _weekday(row: models.StandingOffer) -> str:
    return "Every day" if row.weekday is None else WEEKDAYS[row.weekday]


CERTIFICATES = _register_list(
    "reserve-certificates",
    models.Certificate,
    "-end_date",
    "reserve-certificates",
    title="Reserve certificates",
    description="Ancillary services certificates, and when they expire.",
    columns=[*_TERM, status("status", "Status", compute=_validity)],
)
CONTRACTS = _register_list(
    "reserve-contracts",
    models.Contract,
    "-end_date",
    "reserve-contracts",
    title="Contracted reserve",
    description="Capacity under procurement agreements with the System Operator.",
    columns=[*_TERM, MW],
)
STANDING_OFFERS = _register_list(
    "reserve-standing-offers",
    models.StandingOffer,
    "-start_date",
    "standing-offers",
    title="Standing offers",
    description="Where several cover an interval, the one that started last holds, and then the one loaded last.",
    columns=[
        shared.RESOURCE,
        Column("product", "Product"),
        Column("start_date", "From", "date"),
        Column("weekday", "Weekday", compute=_weekday),
        Column("first_interval", "First interval", "count"),
        Column("last_interval", "Last interval", "count"),
        MW,
    ],
)
DERATINGS = _register_list(
    "reserve-deratings",
    models.Derating,
    "-start_at",
    "deratings",
    title="De-ratings",
    description="Capacity lost for a time. Each applies to every interval that it overlaps, and they add up.",
    columns=[shared.RESOURCE, *FROM_TO, replace(MW, label="MW lost")],
)
SETTINGS = _register_list(
    "reserve-settings",
    models.UnitSetting,
    "-start_at",
    "unit-settings",
    title="Unit settings",
    description="An interval is judged by the settings in force at its start.",
    columns=[
        shared.RESOURCE,
        FROM_TO[0],
        Column("mode", "Mode"),
        Column("dead_band_hz", "Dead band, Hz", "number"),
        Column("droop_pct", "Droop, %", "number"),
        Column("control_dead_band_mw", "Control dead band, MW", "number"),
        Column("resolution_mw", "Resolution, MW", "number"),
    ],
)

OUTAGES = register(
    Report[models.Outage](
        name="outages",
        title="Outages",
        description="The outages that overlap a billing period.",
        right=queries.VIEW,
        form=MonthArguments,
        rows=lambda actor, given: queries.outages(actor, given["period"]),
        filters=BY_NAME,
        columns=[
            shared.RESOURCE,
            *FROM_TO,
            Column("forced", "Forced", "yes-no", "is_forced"),
            Column("back_at", "Left the list", "moment"),
        ],
        actions=[Action("Upload outages", "/imports/outages/")],
    )
)


def _instructions(actor: Actor, given: Arguments) -> QuerySet[models.DispatchInstruction]:
    first, last = given["period"].bounds
    rows = queries.of_facilities(actor, models.DispatchInstruction, "resource__name", "issued_at")
    return rows.filter(issued_at__gte=start_of(first), issued_at__lt=end_of(last))


INSTRUCTIONS = register(
    Report[models.DispatchInstruction](
        name="dispatch-instructions",
        title="Dispatch instructions",
        description="Each holds until the unit's next. Of several with one time, the last listed holds.",
        right=queries.VIEW,
        form=MonthArguments,
        rows=_instructions,
        filters=BY_NAME,
        columns=[
            shared.RESOURCE,
            Column("time", "Time", "moment", "issued_at"),
            Column("instruction", "Instruction"),
            Column("mw_from", "From MW", "number"),
            Column("mw_to", "Target MW", "number"),
            Column("category", "Category"),
            Column("remarks", "Remarks"),
        ],
        actions=[
            Action("Upload instructions", "/imports/dispatch-instructions/"),
            Action("Withdraw an instruction", "/dispatch-instructions/withdraw/"),
        ],
    )
)


class DayArguments(Form):
    resource = CodeField(max_length=64, required=False, help_text="By default, your first facility.")
    date = DateField(label="Trading day", initial=lambda: today() - DAY)


class Interval(NamedTuple):
    resource: str
    interval_end: datetime
    product: str
    available_mw: Decimal | None
    offer_mw: Decimal | None
    standing_offer_mw: Decimal | None
    scheduled_mw: Decimal | None
    price: Decimal | None


def _interval(basis: Basis, product: str, at: int) -> Interval:
    offering = basis.offerings.get(product)
    figures = (offering.available[at], offering.own[at], offering.standing[at]) if offering else [ABSENT] * 3
    available, own, standing = (None if mw == ABSENT else from_millionths(mw) for mw in figures)
    scheduled = from_millionths(basis.published[product][at]) or None
    price = basis.prices[product][at] if scheduled and product != ENERGY else None
    return Interval(
        basis.resource.name, basis.grid.end_of(at), product, available, own, standing, scheduled, price
    )


def _intervals(actor: Actor, given: Arguments) -> list[Interval]:
    facilities = queries.facilities(actor)
    resource = one(facilities, name=given["resource"]) if given["resource"] else facilities.first()
    if resource is None:
        return []
    basis = Basis(resource, given["date"], given["date"])
    return [
        _interval(basis, product, at)
        for at in range(basis.grid.count)
        for product in (*PRODUCTS, ENERGY)
        if product in basis.offerings or basis.published[product][at]
    ]


register(
    Report[Interval](
        name="reserve-intervals",
        title="Offers and schedules",
        description="One facility's day: what was available, offered and scheduled in each interval.",
        right=queries.VIEW,
        form=DayArguments,
        rows=_intervals,
        key=["resource", "interval_end", "product"],
        columns=[
            Column("resource", "Resource", "code"),
            Column("interval_end", "Interval ending", "moment"),
            Column("product", "Product"),
            Column("available_mw", "Available MW", "number"),
            Column("offer_mw", "Offer, MW", "number"),
            Column("standing_offer_mw", "Standing offer, MW", "number"),
            Column("scheduled_mw", "Scheduled MW", "number"),
            Column("price", "PHP/MWh", "number"),
        ],
        actions=[
            Action("Upload offers", "/imports/reserve-offers/"),
            Action("Upload schedules", "/imports/reserve-schedules/"),
            Action("Standing offers", "/reserve-standing-offers/"),
        ],
    )
)
