"""The invented operators and reserve facilities."""

from dataclasses import dataclass
from datetime import datetime

from core.accounts.actor import Actor
from core.market.time import DAY, BillingPeriod, market_date
from crb_portal.demo.doing import morning_of, send_rows
from crb_portal.demo.logins import Login, acting, create_logins

PARTICIPANTS = (
    ("TALON", "Talon Demo Hydro", "ASP"),
    ("BULKAN", "Bulkan Demo Geothermal", "ASP"),
    ("IMBAK", "Imbak Demo Storage", "ASP"),
    ("MERKADO", "Merkado Demo Market Operator", "MO"),
    ("GRIDCO", "Demo Grid Company", "SO"),
)
LOGINS: tuple[Login, ...] = (
    Login("reserves", "TALON", "Reserve provider", "Sees its flags, replies and claims"),
    Login("market", "MERKADO", "Market Operator", "Flags, withholds and adjusts"),
    Login("system", "GRIDCO", "System Operator", "Sends telemetry, and issues grid alerts"),
    Login("compliance", "DEMOGOV", "Compliance officer", "Assesses reserve cases", ("ECO",)),
    Login("president", "DEMOGOV", "President", "Signs penalty notices", ("PRES",)),
    Login("finance", "DEMOGOV", "Finance unit", "Bills and collects penalties", ("FIN",)),
    Login("committee", "DEMOGOV", "Compliance Committee", "Hears appeals", ("COMMITTEE", "BOARD")),
)


@dataclass(frozen=True)
class Plant:
    name: str
    provider: str
    description: str
    product: str
    mw: int
    mode: str
    dead_band: str = "0.20"

    @property
    def reserve_type(self) -> str:
        return {"RU": "RR", "FR": "CR", "DR": "DR"}[self.product]


GOVERNOR = Plant("01TALON_U01", "TALON", "Talon Falls, unit 1", "FR", 90, "GCM")
CONTRACTED = Plant("01TALON_U02", "TALON", "Talon Falls, unit 2", "FR", 90, "GCM")
WIDE_BAND = Plant("01TALON_U03", "TALON", "Talon Falls, unit 3", "RU", 40, "GCM")
REPEATER = Plant("03BULKAN_G01", "BULKAN", "Bulkan Springs, block 1", "DR", 55, "MANUAL")
STANDBY = Plant("03BULKAN_G02", "BULKAN", "Bulkan Springs, block 2", "DR", 55, "MANUAL")
BROKEN = Plant("03BULKAN_G03", "BULKAN", "Bulkan Springs, block 3", "DR", 20, "MANUAL")
BATTERY = Plant("04IMBAK_BAT", "IMBAK", "Imbak battery", "RU", 30, "AGC", "0.15")
PLANTS = (GOVERNOR, CONTRACTED, WIDE_BAND, REPEATER, STANDBY, BROKEN, BATTERY)


def running_period(now: datetime) -> BillingPeriod:
    """It has at least one day that has ended."""
    return BillingPeriod.containing(market_date(now) - DAY)


def register(now: datetime) -> None:
    today, start = market_date(now), running_period(now).shifted(-4).first_date
    then = morning_of(start - DAY)
    participants = [{"code": code, "name": name, "roles": roles} for code, name, roles in PARTICIPANTS]
    send_rows(Actor.operator(), "participants", participants, then)
    create_logins(LOGINS)
    market, system = acting("market"), acting("system")

    capacities = [
        {
            "TRADING_DAY_ID": today - 400 * DAY if plant is BROKEN else start,
            "TP_NAME": plant.provider,
            "RESOURCE_NAME": plant.name,
            "PRODUCT_TYPE": plant.product,
            "MAX_CAPACITY": plant.mw,
        }
        for plant in PLANTS
    ]
    send_rows(market, "reserve-capacity", capacities, then)
    names = [{"resource": p.name, "description": p.description, "interruptible_load": "no"} for p in PLANTS]
    send_rows(market, "reserve-facilities", names, then)
    terms = {p: {"resource": p.name, "reserve_type": p.reserve_type, "start_date": start} for p in PLANTS}
    send_rows(market, "standing-offers", [terms[plant] | {"mw": plant.mw} for plant in PLANTS], then)
    certificates = [
        terms[plant] | {"end_date": today + DAY * (45 + 80 * at), "reference": f"DEMO-AS-{at + 101}"}
        for at, plant in enumerate(PLANTS)
    ]
    send_rows(system, "reserve-certificates", certificates, then)
    agreement = {"end_date": today + 500 * DAY, "reference": "DEMO-ASPA-7", "mw": 30}
    send_rows(
        system, "reserve-contracts", [terms[plant] | agreement for plant in (GOVERNOR, CONTRACTED)], then
    )
    settings = [
        {
            "resource": p.name,
            "from": start,
            "mode": p.mode,
            "dead_band_hz": p.dead_band,
            "droop_pct": 5,
            "control_dead_band_mw": 1,
        }
        for p in PLANTS
    ]
    send_rows(system, "unit-settings", settings, then)
