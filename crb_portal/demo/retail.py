"""The registry, and three billing periods: one final, one preliminary with a correction waiting, one under way."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta

from core.accounts.actor import Actor
from core.market.time import DAY, DISPATCH_INTERVALS, BillingPeriod, market_date
from core.models import Job
from core.storage.rulebook import Rulebook
from crb_portal.demo import loads, metering
from crb_portal.demo.cast import BACKED_UP, BACKUP_SEIN, PARTICIPANTS, POINTS, SITE, SITES, Site
from crb_portal.demo.doing import morning_of, run_job, send_and_cancel, send_readings, send_rows
from crb_portal.demo.logins import Login, acting, create_logins
from registry.operations.standing import change_standing

LOGINS = (
    Login("operator", "CRB", "CRB officer", "Approves meter data and settles"),
    Login("operator2", "CRB", "Second CRB officer", "Confirms what needs two officers"),
    Login("utility", "ISLADU", "Distribution utility", "Files customers, and reads most meters"),
    Login("last-resort", "ISLADU", "Supplier of last resort", "Sees nothing of its utility's", ("SOLR",)),
    Login("metering", "SUKAT", "Metering provider", "Uploads readings"),
    Login("supplier", "ARAW", "Supplier", "Sees its customers and quantities"),
    Login("rival", "HANGIN", "Another supplier", "Sees none of the first one's"),
    Login("customer", "BAKAL", "Contestable customer", "A Direct WESM Member"),
    Login("generator", "AGOS", "Generation company", "Declares contract quantities"),
    Login("regulator", "DEMOERC", "Regulator", "Confirms certificates, reads reports"),
    Login("governance", "DEMOGOV", "Governance Arm", "Rates the metering providers", ("GOV",)),
)

WHOLE_DAY = range(DISPATCH_INTERVALS)


def periods(now: datetime) -> tuple[BillingPeriod, BillingPeriod, BillingPeriod]:
    """The last has had at least a few days."""
    current = BillingPeriod.containing(market_date(now) - 4 * DAY)
    return current.shifted(-2), current.shifted(-1), current


def load_registry(now: datetime) -> None:
    first, second, _ = periods(now)
    then = morning_of(first.first_date - 20 * DAY)
    participants = [{"code": code, "name": name, "roles": roles} for code, name, roles in PARTICIPANTS]
    send_rows(Actor.operator(), "participants", participants, then)
    create_logins(LOGINS)
    operator, since = acting("operator"), first.shifted(-14).first_date
    _license(operator, since, then, now)
    _register_sites(operator, then)
    _register_supply(operator, since, switched=second.first_date + 15 * DAY, then=then)


def _license(operator: Actor, since: date, then: datetime, now: datetime) -> None:
    licensed = [
        ("ARAW", "RES", 900),
        ("HANGIN", "RES", 50),
        ("ALON", "RES", 400),
        ("ISLADU", "SOLR", 1500),
        ("SUKAT", "RMSP", 700),
    ]
    licences = [
        {
            "participant": code,
            "role": role,
            "number": f"DEMO-{role}-{code}",
            "start_date": since,
            "expiry_date": market_date(now) + days * DAY,
            "member_since": since,
        }
        for code, role, days in licensed
    ]
    send_rows(operator, "licences", licences, then)
    change_standing(
        actor=operator,
        participant=acting("customer").organisation,
        status="member",
        start_date=since,
        reason="Admitted.",
        now=then,
    )
    send_rows(
        operator,
        "securities",
        [{"participant": "ARAW", "reference": "Demo surety bond", "date": since, "php": 6_000_000}],
        then,
    )


def _register_sites(operator: Actor, then: datetime) -> None:
    points = [
        {
            "sein": point.sein,
            "du": point.du,
            "region": point.region,
            "trading_node": f"0{number}DEMO_T1L1",
            "embedded_generation": "yes" if point.has_embedded_generation else "no",
            "rmsp": point.du,
            "interval_minutes": 5,
        }
        for number, point in enumerate(POINTS, 1)
    ]
    send_rows(operator, "grid-points", points, then)
    for du, sender in (("ISLADU", acting("utility")), ("LAWADU", operator)):
        send_rows(sender, "customers", [_form(site, then) for site in SITES if site.point.du == du], then)
    backup = _meter(BACKED_UP) | {
        "sein": BACKUP_SEIN,
        "serial_number": "SN-MALL-2",
        "backs_up": BACKED_UP.sein,
    }
    send_rows(operator, "meters", [*map(_meter, SITES), backup], then)


def _register_supply(operator: Actor, since: date, *, switched: date, then: datetime) -> None:
    supply = {site.code: _registration(site, since) for site in SITES if site.supplier}
    supply["STEEL"]["member"] = "BAKAL"
    supply["COLD"]["start_date"] = switched
    earlier = _registration(SITE["COLD"], since) | {"supplier": "HANGIN", "end_date": switched - DAY}
    send_rows(operator, "registrations", [earlier, *supply.values()], then)


def _form(site: Site, now: datetime) -> dict[str, object]:
    number = SITES.index(site) + 1
    return {
        **site.account,
        "customer_name": site.name,
        "billing_address": f"{number} Halimbawa Street, Demo City",
        "service_address": f"Lot {number}, Demo Industrial Park",
        "telephone": "" if site.code == "SCHOOL" else f"02 8000 {number:04}",
        "email": f"{site.code.lower()}@example.com",
        "meter_number": f"SN-{site.code}-1",
        "meter_specification": f"Class 0.5, {site.interval_minutes}-minute, two channels",
        "grid_sein": site.point.sein,
        "validated_on": market_date(now) - (4 + number * 3 // 2) * DAY,
        "customer": "BAKAL" if site.code == "STEEL" else "",
    }


def _meter(site: Site) -> dict[str, object]:
    return {
        "sein": site.sein,
        **site.account,
        "rmsp": site.provider,
        "serial_number": f"SN-{site.code}-1",
        "interval_minutes": site.interval_minutes,
        "variable_load": "yes" if site.code == "STEEL" else "no",
    }


def _registration(site: Site, since: date) -> dict[str, object]:
    return {
        **site.account,
        "certificate_number": f"COC-DEMO-{site.code}",
        "supplier": site.supplier,
        "start_date": since,
    }


def _lines(provider: str, dates: Sequence[date], lost: dict[tuple[str, date], range]) -> Iterator[str]:
    for site in (site for site in SITES if site.provider == provider):
        for day in (day for day in dates if lost.get((site.code, day)) != WHOLE_DAY):
            power = loads.site_power(site, day)
            yield from loads.meter_rows(
                site.sein, day, power, site.interval_minutes, lost=lost.get((site.code, day), ())
            )
            if site is BACKED_UP:
                yield from loads.meter_rows(BACKUP_SEIN, day, power * 1.001, site.interval_minutes)
    for point in (point for point in POINTS if point.du == provider):
        for day in dates:
            yield from loads.meter_rows(point.sein, day, loads.point_power(point, day), 5)


def _send_all(
    period: BillingPeriod, dates: Sequence[date], now: datetime, lost: dict[tuple[str, date], range]
) -> None:
    for provider, login in (("ISLADU", "utility"), ("SUKAT", "metering"), ("LAWADU", "operator")):
        send_readings(acting(login), f"{provider.lower()}-{period}.csv", _lines(provider, dates, lost), now)


def load_settled_periods(now: datetime) -> None:
    first, second, _ = periods(now)
    operator, timetable = acting("operator"), Rulebook.load().timetable(first)
    for period in (first, second):
        then = morning_of(period.last_date + 2 * DAY)
        _send_all(period, period.dates, then, {})
        if period is second:
            metering.register_units(then)
            metering.send_generation(period, then)
        run_job(operator, "approve", then + timedelta(hours=2), period=str(period))
        run_job(operator, "settle", then + timedelta(hours=3), period=str(period))
        site, day = SITE["MALL" if period is first else "COLD"], period.first_date + 20 * DAY
        corrected = loads.meter_rows(
            site.sein, day, loads.site_power(site, day) * 1.04, site.interval_minutes
        )
        send_readings(acting("metering"), f"sukat-{period}-correction.csv", corrected, then + DAY)
        if period is first:
            then = morning_of(timetable["final_statement"].date)
            run_job(operator, "approve", then, period=str(period))
            run_job(operator, "settle", then + timedelta(hours=1), period=str(period), kind="final")


def load_current_period(now: datetime) -> None:
    period = periods(now)[2]
    dates = [day for day in period.dates if day < market_date(now)]
    lost = {
        ("MALL", dates[-2]): range(40, 52),
        ("HOSP", dates[-1]): range(30, 33),
        ("TOWER", dates[-3]): range(56, 72),
        ("COLD", dates[0]): range(8, 10),
        ("COLD", dates[-3]): WHOLE_DAY,
        ("COLD", dates[-2]): range(26),
        ("DEPOT", dates[len(dates) // 3]): range(60, 63),
        ("CANS", dates[-2]): WHOLE_DAY,
    }
    _send_all(period, dates, now - timedelta(minutes=30), lost)
    provider, site, day = acting("metering"), SITE["PRINT"], dates[-1]
    orphan = loads.meter_rows("R3MISLAANNEX01", day, loads.site_power(site, day), 15)
    send_readings(provider, "sukat-new-site.csv", orphan, now - timedelta(minutes=20))
    faulty = [
        f"{BACKED_UP.sein},{day},{cells},0"
        for cells in ("00:15,112.4", "00:30,-8.2", "00:40,110.9", "01:00,n/a")
    ]
    send_readings(provider, "sukat-retyped.csv", faulty, now - timedelta(minutes=10), Job.Status.REFUSED)
    send_and_cancel(
        provider, "meter-data", "sukat-wrong-month.csv", "\n".join(orphan), now - timedelta(minutes=5)
    )
    metering.load_provider_work(now, dates[-1], periods(now)[1])
