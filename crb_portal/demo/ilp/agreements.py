"""Agreements of all three kinds, with their facilities, contacts and baselines."""

from datetime import datetime

from core.accounts.actor import Actor
from core.market.time import DAY
from crb_portal.demo.cast import SITE
from crb_portal.demo.doing import morning_of
from crb_portal.demo.ilp.doing import do, enter, paper
from crb_portal.demo.logins import acting
from crb_portal.demo.retail import periods
from ilp.models import Agreement, Baseline, Site

CITY, KILN_SEIN = "Demo City", "MF3MGRIDKILN01"
KILN_KW = 9000
AGREEMENTS = (
    (
        "utility",
        "STEEL",
        {"code": "BAKAL-ILP", "customer": "BAKAL", "supplier": "ARAW", "scheme": "tripartite"},
    ),
    (
        "utility",
        "FLOUR",
        {
            "code": "HARINA-ILP",
            "customer_name": "Harina Demo Flour Mill",
            "supplier": "ARAW",
            "scheme": "tripartite",
        },
    ),
    ("utility", "LAUNDRY", {"code": "LABA-ILP", "customer_name": "Laba Demo Laundry", "scheme": "standard"}),
    ("utility", "ARENA", {"code": "LARO-ILP", "customer_name": "Laro Demo Arena", "scheme": "standard"}),
    ("system", "KILN", {"code": "APOG-ILP", "customer": "APOG", "supplier": "AGOS", "scheme": "standard"}),
)
FACILITIES: dict[str, dict[str, object]] = {
    "STEEL": {
        "sein": SITE["STEEL"].sein,
        "name": "Bakal Demo Steel",
        "available_mw": "1.5",
        "response_hours": 1,
        "max_running_hours": 6,
    },
    "FLOUR": {
        "sein": SITE["FLOUR"].sein,
        "name": "Harina Demo Flour",
        "available_mw": "0.8",
        "response_hours": 1,
    },
    "LAUNDRY": {"basis": "profile", "name": "Laba Demo Laundry", "sin": "770012", "available_mw": "0.4"},
    "ARENA": {"basis": "profile", "name": "Laro Demo Arena", "sin": "770034", "available_mw": "0.3"},
    "KILN": {
        "sein": KILN_SEIN,
        "interval_minutes": 60,
        "name": "Apog Demo Cement, kiln",
        "available_mw": 6,
        "response_hours": 2,
    },
}
FLAT_KWH = {"LAUNDRY": 450, "ARENA": 380, "KILN": KILN_KW}


def load_agreements(now: datetime) -> None:
    then = morning_of(periods(now)[0].last_date - 5 * DAY)
    enter(
        Actor.operator(),
        "participants",
        then,
        {"code": "APOG", "name": "Apog Demo Cement", "roles": "DCC"},
        {"code": "PULO", "name": "Pulo Demo Ecozone", "roles": "DCC"},
    )
    actors = {login: acting(login) for login in ("utility", "system", "supplier", "customer")}
    for login in ("utility", "system"):
        do(actors[login], "ilp-filings/manifestation", then, support=paper(f"{login}-agreement-and-protocol"))
    for number, (login, code, terms) in enumerate(AGREEMENTS, 1):
        administrator, signed = actors[login], {} if code == "STEEL" else {"signed_date": then.date()}
        agreement = Agreement.objects.get(
            pk=do(
                administrator, "ilp-agreements/new", then, grid="LUZON", monthly_hours=20, **terms, **signed
            )
        )
        place = {
            "facility": code,
            "administrator": administrator.organisation.code,
            "agreement": agreement.code,
            "city": CITY,
        }
        enter(
            administrator, "ilp-facilities", then, {**place, "scheme": agreement.scheme, **FACILITIES[code]}
        )
        contact = {
            "name": "Duty engineer",
            "phone": f"0900 000 000{number}",
            "email": f"{code.lower()}-duty@example.com",
        }
        do(administrator, "ilp-agreements/contact", then, agreement, party="customer", **contact)
        if not signed:
            alternate = {
                "name": "Plant manager",
                "phone": "0900 000 0010",
                "email": "steel-manager@example.com",
            }
            do(
                actors["customer"],
                "ilp-agreements/contact",
                then,
                agreement,
                party="customer",
                alternate="yes",
                **alternate,
            )
            for party in ("utility", "supplier", "customer"):
                do(actors[party], "ilp-agreements/sign", then, agreement)
    for code, others in (("STEEL", ("supplier", "customer")), ("FLOUR", ("supplier",))):
        baseline = Baseline.objects.get(
            pk=do(actors["utility"], "ilp-facilities/propose", then, Site.objects.get(code=code))
        )
        for login in others:
            do(actors[login], "ilp-baselines/agree", then, baseline)
    shapes = [
        {"facility": code, "hour_ending": hour, "kwh": kwh}
        for code, kwh in FLAT_KWH.items()
        for hour in range(1, 25)
    ]
    enter(Actor.operator(), "ilp-baselines", then, *shapes)
