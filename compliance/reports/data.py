"""The lists of facilities, and of what the operators report about them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from compliance import models, queries
from compliance.cases import deregistration
from compliance.flagging.basis import Basis
from compliance.operations.facilities import WEEKDAYS
from compliance.reports.columns import (
    PROVIDER,
    RESERVE_TYPE,
    RESOURCE,
    MonthArguments,
    ResourceArguments,
    own_page,
    status,
)
from compliance.rules.grid import ABSENT
from compliance.rules.terms import ENERGY, PRODUCTS, from_millionths
from core.accounts.actor import Actor, one
from core.catalogue import ID, Action, Column, Report, register
from core.forms import CodeField, DateField, Form, today
from core.market.time import DAY, end_of, start_of

BY_NAME = {"resource": "resource__name"}
MW = Column("mw", "MW", "number")
FROM_TO = [Column("from", "From", "moment", "start_at"), Column("to", "To", "moment", "end_at")]


def _standing(resource: models.Resource) -> str:
    kinds = {
        row.kind for row in deregistration.sanctions_of(resource) if row.status_on(today()) == "in force"
    }
    return (
        "deregistered" if models.Sanction.Kind.DEREGISTRATION in kinds else "suspended" if kinds else "active"
    )


def _first_expiry(resource: models.Resource) -> Any:
    last_days = {
        row.reserve_type: row.end_date
        for row in sorted(resource.certificates.all(), key=lambda row: row.end_date)
    }
    return min(last_days.values(), default=None)


FACILITIES = register(
    Report(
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
            PROVIDER,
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
    Report(
        name="reserve-capacity",
        title="Reserve capacity",
        description="The registered capacities in force on a day.",
        right=queries.VIEW,
        form=CapacityArguments,
        rows=lambda actor, given: queries.capacities_on(actor, given["on"]),
        filters=BY_NAME,
        columns=[
            RESOURCE,
            PROVIDER,
            Column("product", "Product"),
            MW,
            Column("start_date", "Last stated for", "date"),
        ],
        actions=[Action("Upload capacity", "/imports/reserve-capacity/")],
    )
)

_TERM = [
    RESOURCE,
    RESERVE_TYPE,
    Column("start_date", "First day", "date"),
    Column("end_date", "Last day", "date"),
    Column("reference", "Reference"),
]


def _register_list(name: str, model: Any, order: str, upload: str, **details: Any) -> Report:
    return register(
        Report(
            name=name,
            right=queries.VIEW,
            form=ResourceArguments,
            rows=lambda actor, given: queries.of_facilities(actor, model, "resource__name", order),
            filters=BY_NAME,
            actions=[Action("Upload", f"/imports/{upload}/")],
            **details,
        )
    )


def _validity(row: models.Certificate) -> str:
    return "expired" if row.end_date < today() else "future" if row.start_date > today() else "in force"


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
        RESOURCE,
        Column("product", "Product"),
        Column("start_date", "From", "date"),
        Column(
            "weekday",
            "Weekday",
            compute=lambda row: "Every day" if row.weekday is None else WEEKDAYS[row.weekday],
        ),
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
    columns=[RESOURCE, *FROM_TO, replace(MW, label="MW lost")],
)
SETTINGS = _register_list(
    "reserve-settings",
    models.UnitSetting,
    "-start_at",
    "unit-settings",
    title="Unit settings",
    description="An interval is judged by the settings in force at its start.",
    columns=[
        RESOURCE,
        FROM_TO[0],
        Column("mode", "Mode"),
        Column("dead_band_hz", "Dead band, Hz", "number"),
        Column("droop_pct", "Droop, %", "number"),
        Column("control_dead_band_mw", "Control dead band, MW", "number"),
    ],
)

OUTAGES = register(
    Report(
        name="outages",
        title="Outages",
        description="The outages that overlap a billing period.",
        right=queries.VIEW,
        form=MonthArguments,
        rows=lambda actor, given: queries.outages(actor, given["period"]),
        filters=BY_NAME,
        columns=[RESOURCE, *FROM_TO, Column("forced", "Forced", "yes-no", "is_forced")],
        actions=[Action("Upload outages", "/imports/outages/")],
    )
)


def _instructions(actor: Actor, given: Mapping[str, Any]) -> QuerySet[models.DispatchInstruction]:
    first, last = given["period"].bounds
    rows = queries.of_facilities(actor, models.DispatchInstruction, "resource__name", "issued_at")
    return rows.filter(issued_at__gte=start_of(first), issued_at__lt=end_of(last))


INSTRUCTIONS = register(
    Report(
        name="dispatch-instructions",
        title="Dispatch instructions",
        description="Each holds until the unit's next. Of several with one time, the last listed holds.",
        right=queries.VIEW,
        form=MonthArguments,
        rows=_instructions,
        filters=BY_NAME,
        columns=[
            RESOURCE,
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


def _intervals(actor: Actor, given: Mapping[str, Any]) -> list[dict[str, Any]]:
    facilities = queries.facilities(actor)
    resource = one(facilities, name=given["resource"]) if given["resource"] else facilities.first()
    if resource is None:
        return []
    basis, rows = Basis(resource, given["date"], given["date"]), []
    for at in range(basis.grid.count):
        for product in (*PRODUCTS, ENERGY):
            offering, scheduled = basis.offerings.get(product), int(basis.published[product][at])
            if offering is None and not scheduled:
                continue
            arrays = {
                name: getattr(offering, name)[at] if offering else ABSENT
                for name in ("available", "own", "standing")
            }
            row: dict[str, Any] = {
                name: None if mw == ABSENT else from_millionths(mw) for name, mw in arrays.items()
            }
            row["scheduled_mw"] = from_millionths(scheduled) if scheduled else None
            row["price"] = basis.prices[product][at] if scheduled and product != ENERGY else None
            rows.append(
                row | {"resource": resource.name, "interval_end": basis.grid.end_of(at), "product": product}
            )
    return rows


register(
    Report(
        name="reserve-intervals",
        title="Offers and schedules",
        description="One facility's day: what was available, offered and scheduled in each interval.",
        right=queries.VIEW,
        form=DayArguments,
        rows=_intervals,
        columns=[
            Column("resource", "Resource", "code"),
            Column("interval_end", "Interval ending", "moment"),
            Column("product", "Product"),
            Column("available_mw", "Available MW", "number", "available"),
            Column("offer_mw", "Offer, MW", "number", "own"),
            Column("standing_offer_mw", "Standing offer, MW", "number", "standing"),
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
