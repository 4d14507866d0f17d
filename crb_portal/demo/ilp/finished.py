"""A red alert on the last day of the oldest billing period, taken through to the receipt and the recovery."""

from datetime import date, datetime, timedelta

import numpy as np

from core.accounts.actor import Actor
from core.market.time import DAY, DISPATCH_INTERVALS, BillingPeriod, interval_end, start_of, write_moment
from crb_portal.demo import loads
from crb_portal.demo.cast import SITE
from crb_portal.demo.doing import morning_of, send_readings
from crb_portal.demo.ilp.agreements import CITY, KILN_KW, KILN_SEIN
from crb_portal.demo.ilp.doing import do, enter, paper
from crb_portal.demo.logins import acting
from crb_portal.demo.retail import periods
from ilp.models import Activation, Alert, Allocation, Call, CustomerSettlement, Event, Reading, Statement
from ilp.operations.activations import close_ended
from ilp.programme import payers
from ilp.rules.compensation import fuel_month

FROM_HOUR, TO_HOUR = 13, 16
DELOADED = slice(FROM_HOUR * 12, TO_HOUR * 12)


def load_finished(now: datetime) -> None:
    period, following, _ = periods(now)
    _activate(period.last_date)
    _measure(period)
    _pay(period)
    _recover(period, following)


def _activate(day: date) -> None:
    def at(hours: float) -> datetime:
        return start_of(day) + timedelta(hours=hours)

    utility, grid, customer = acting("utility"), acting("system"), acting("customer")
    span = {"start_at": write_moment(at(FROM_HOUR)), "end_at": write_moment(at(TO_HOUR))}
    cause = "Two coal units tripped, and contingency reserve is nil."
    alert = Alert.objects.get(
        pk=do(
            grid, "ilp-alerts/new", at(9), grid="LUZON", level="red", deficiency_mw=420, cause=cause, **span
        )
    )
    activation = Activation.objects.get(
        pk=do(utility, "ilp-alerts/answer", at(9.1), alert, mw_needed="1.9", **span)
    )
    do(utility, "ilp-activations/notify", at(9.2), activation, facilities="STEEL LAUNDRY")
    steel = Call.objects.get(site__code="STEEL")
    do(customer, "ilp-calls/accept", at(9.4), steel)
    do(
        utility,
        "ilp-calls/phone",
        at(9.3),
        Call.objects.get(site__code="LAUNDRY"),
        contact="Duty engineer",
        result="able",
    )
    do(utility, "ilp-activations/activate", at(10.5), activation)
    do(utility, "ilp-calls/receipt", at(10.6), Call.objects.get(site__code="LAUNDRY"))
    do(customer, "ilp-calls/receipt", at(10.6), steel)
    do(customer, "ilp-calls/begin", at(12.8), steel)
    do(customer, "ilp-calls/reload", at(TO_HOUR), steel)
    _read_meters(day, morning_of(day + 3 * DAY))
    close_ended(at(TO_HOUR))
    do(acting("supplier"), "ilp-calls/record-receipt", at(TO_HOUR + 0.1), steel)
    event = {"from": at(FROM_HOUR), "to": at(TO_HOUR), "kind": "activation", "cause": cause}
    enter(grid, "ilp-events", at(17), {"facility": "KILN", **event})
    drop = {
        "from": at(15),
        "to": at(15.5),
        "kind": "load-drop",
        "cause": "Manual load dropping on the feeder.",
    }
    enter(utility, "ilp-events", at(17), {"facility": "LAUNDRY", **drop})
    do(
        utility,
        "ilp-events/remaining-load",
        at(17),
        Event.objects.get(call__site__code="LAUNDRY"),
        remaining_kw=60,
    )


def _read_meters(day: date, then: datetime) -> None:
    steel, grid = SITE["STEEL"], acting("system")
    mill, kiln = loads.site_power(steel, day), np.full(DISPATCH_INTERVALS, float(KILN_KW))
    mill[DELOADED] = np.maximum(mill[DELOADED] - 1500, 0) * 0.98
    kiln[DELOADED] -= 5800
    send_readings(
        acting("metering"), "sukat-steel-download.csv", loads.meter_rows(steel.sein, day, mill, 5), then
    )
    send_readings(grid, "gridco-kiln.csv", loads.meter_rows(KILN_SEIN, day, kiln, 60), then)


def _measure(period: BillingPeriod) -> None:
    day, utility, generator = period.last_date, acting("utility"), acting("generator")
    then = morning_of(day + 3 * DAY)
    diesel = {"Petron": "58.40", "Shell": "58.95", "Caltex": "58.15"}
    prices = [
        {"city": CITY, "month": fuel_month(day), "brand": brand, "php_per_liter": php}
        for brand, php in diesel.items()
    ]
    enter(Actor.operator(), "diesel-prices", then, *prices)
    enter(
        Actor.operator(),
        "ilp-rates",
        then,
        {"facility": "STEEL", "period": period, "wheeling_charge": "2.85"},
        {"facility": "LAUNDRY", "period": period, "average_rate": "11.4210"},
        {"facility": "KILN", "period": period, "average_rate": "7.2500"},
    )
    spot = [
        {
            "time_interval": interval_end(day, position),
            "region_name": "CLUZ",
            "price": 9000 + 40 * (position % 12),
        }
        for position in range(DISPATCH_INTERVALS)[DELOADED]
    ]
    enter(acting("operator"), "energy-prices", then, *spot)
    contract = {
        "selling_mtn": "01AGOS_G01",
        "billing_id": "ARAW",
        "reference_mtn": "01DEMO_T1L1",
        "bcq": "4.5",
        "interval": "Hourly",
    }
    enter(
        generator,
        "contract-quantities",
        then,
        *({**contract, "date": interval_end(day, hour, 60)} for hour in range(24)),
    )
    reading = Reading.objects.get()
    do(utility, "ilp-readings/send", then, reading)
    do(acting("supplier"), "ilp-readings/confirm", then + DAY, reading, generators="AGOS=100")
    do(generator, "ilp-allocations/redeclare", then + 2 * DAY, Allocation.objects.get())
    for buyer in (utility, acting("supplier")):
        do(buyer, "contracts/confirm", then + 2 * DAY, period=period)


def _pay(period: BillingPeriod) -> None:
    then, utility, grid, supplier = (
        morning_of(period.last_date + 6 * DAY),
        acting("utility"),
        acting("system"),
        acting("supplier"),
    )
    paid_at = then + 14 * DAY
    for number, (code, payer, payee) in enumerate(
        (("BAKAL-ILP", utility, supplier), ("APOG-ILP", grid, grid)), 1
    ):
        statement = Statement.objects.get(agreement__code=code)
        do(payer, "ilp-statements/send", then, statement)
        do(payee, "ilp-statements/sign", then + DAY, statement, invoice_number=f"SOA-010{number}")
        do(
            payer,
            "ilp-statements/pay",
            paid_at,
            statement,
            paid_date=paid_at.date(),
            reference=f"Transfer 5520{number}",
        )
        do(
            payee,
            "ilp-statements/receipt",
            paid_at,
            statement,
            receipt_number=f"OR-880{number}",
            authority_to_print="ATP-DEMO-1",
        )
    steel = Statement.objects.get(agreement__code="BAKAL-ILP")
    terms = {"amount_php": steel.amount_php, "calculation": "The utility's payment is passed on in full."}
    settlement = CustomerSettlement.objects.get(
        pk=do(supplier, "ilp-statements/settle", paid_at, steel, **terms)
    )
    do(acting("customer"), "ilp-settlements/sign", paid_at + DAY, settlement)
    do(supplier, "ilp-settlements/pay", paid_at + 2 * DAY, settlement, reference="Credit on the next bill")
    laundry = Statement.objects.get(agreement__code="LABA-ILP")
    do(utility, "ilp-statements/compute", then, laundry)
    rate = {"facility": "LAUNDRY", "period": str(period), "average_rate": "11.2410"}
    enter(utility, "ilp-rates", then, rate | {"correction_reason": "Two digits were transposed."})


def _recover(period: BillingPeriod, following: BillingPeriod) -> None:
    utility, grid = acting("utility"), acting("system")
    then = morning_of(period.last_date + 25 * DAY)
    do(
        utility,
        "ilp-filings/monthly",
        then,
        period=period,
        support=paper("schedules-of-demand-and-purchases"),
    )
    do(grid, "ilp-filings/monthly", then, period=period)
    do(grid, "ilp-filings/red-alerts", then, period=period)
    then = morning_of(following.last_date + 3 * DAY)
    unmetered = [
        payer.customer
        for payer in payers.contestable_customers(utility.organisation, following)
        if payer.kwh is None
    ]
    on_grid = payers.load_customers(grid.organisation, following, "LUZON")[0]
    billed = {payer.customer: 6_300_000 for payer in on_grid} | {"ISLADU": 21_400_000, "PULO": 3_900_000}
    enter(
        Actor.operator(),
        "ilp-sales",
        then,
        *(
            {"administrator": "ISLADU", "period": following, "customer": account, "kwh": 150_000}
            for account in unmetered
        ),
        *(
            {"administrator": "GRIDCO", "period": following, "customer": code, "kwh": kwh, "grid": "LUZON"}
            for code, kwh in billed.items()
        ),
    )
    do(utility, "ilp-recoveries/new", then, period=following, captive_kwh=10_800_000)
    do(grid, "ilp-recoveries/new", then, period=following, grid="LUZON")
