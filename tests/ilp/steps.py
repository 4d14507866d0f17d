"""A programme on the small market, with the figures of the model agreement's sample (Annex D)."""

from contextlib import contextmanager

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.jobs.sweeper import run_sweeps
from core.market.refusals import BadInput
from core.market.time import PHT, BillingPeriod
from core.models import Deadline, Notice
from ilp.models import Agreement, Call, Reading, Site, Statement
from tests.market import act, actor, day_lines, export, load, membership, meter_file, run

SAMPLE_DIESEL = {"Petron": "43.00", "Shell": "43.26", "Caltex": "43.52"}


def enter(kind, *rows, by=None):
    """As the `crb` command, unless a participant is named."""
    acting = actor(by) if by else Actor.operator()
    return catalogue.import_kinds()[kind].enter(actor=acting, rows=rows, now=timezone.now())


def paper():
    return SimpleUploadedFile("support.txt", b"Supporting documents")


def register_parties():
    roles = {
        "NGCP": "SO",
        "GENA": "GEN",
        "GENB": "GEN",
        "ERC": "ERC",
        "DOE": "DOE",
        "KILN": "DCC",
        "ZONE": "DCC",
    }
    enter(
        "participants", *({"code": code, "name": code.title(), "roles": role} for code, role in roles.items())
    )
    for code in ("DU1", "RESA", "MILL", "NGCP", "ERC", "DOE"):
        membership(code)
    supply("001", "RESA", "2025-01-01")
    act("ilp-filings/manifestation", by="DU1", support=paper(), filed_date="2026-01-05")
    diesel("2026-05")


def supply(account, supplier, start, end=""):
    row = {
        "du": "DU1",
        "account_number": account,
        "certificate_number": f"COC-{account}",
        "supplier": supplier,
    }
    enter("registrations", row | {"start_date": start, "end_date": end})


def diesel(month, prices=SAMPLE_DIESEL):
    enter(
        "diesel-prices",
        *({"city": "Pasig", "month": month, "brand": b, "php_per_liter": p} for b, p in prices.items()),
    )


def agreement(code, by="DU1", **terms):
    usual = {
        "scheme": "standard",
        "grid": "LUZON",
        "monthly_hours": 10,
        "signed_date": "2026-01-10",
        "customer_name": code,
    }
    return act("ilp-agreements/new", by=by, **{"code": code, **usual, **terms}).id


def facility(code, under, baseline=2305, **schedule):
    found = Agreement.objects.get(code=under)
    by = found.administrator.code
    row = {"facility": code, "administrator": by, "agreement": under, "scheme": found.scheme, "city": "Pasig"}
    enter("ilp-facilities", {**row, "available_mw": "1.8", **schedule}, by=by)
    if baseline:
        enter(
            "ilp-baselines",
            *({"facility": code, "hour_ending": hour, "kwh": baseline} for hour in range(1, 25)),
        )
    return Site.objects.get(code=code).pk


def tripartite(**terms):
    agreement("MILL", customer="MILL", supplier="RESA", scheme="tripartite", **terms)
    facility("MILL1", "MILL", sein="M1")
    enter("ilp-rates", {"facility": "MILL1", "period": "2026-06", "wheeling_charge": "3.00"})


def captive(code="SHOP", sein="M2", **terms):
    agreement(code, **terms)
    facility(code, code, **({"sein": sein} if sein else {"basis": "profile"}))
    enter("ilp-rates", {"facility": code, "period": "2026-06", "average_rate": "9.7084"})


def readings(sein, day, kwh_by_hour, per_hour=1):
    """2,400 kWh in each hour but those given, by their ends. None leaves an hour unread."""
    hours = [kwh_by_hour.get(hour, 2400) for hour in range(1, 25)]
    lines = day_lines(
        sein, day, ["" if kwh is None else kwh / per_hour for kwh in hours for _ in range(per_hour)], ""
    )
    load("meter-data", meter_file(lines))


def event(code, start, end, kind="activation", by=None, **more):
    return enter("ilp-events", {"facility": code, "from": start, "to": end, "kind": kind, **more}, by=by)


def sample_hour(clock, code="MILL1", sein="M1"):
    """1,831 kWh on 3 June. It is then the 4th."""
    clock("2026-06-04 09:00")
    readings(sein, "2026-06-03", {15: 474}, per_hour=4 if sein == "M1" else 1)
    event(code, "2026-06-03 14:00", "2026-06-03 15:00")


def payments(period="2026-06", by="DU1"):
    run("ilp", by=by, period=period)
    rows = export(
        "ilp-compensation", "facility deloaded_kwh maintenance_php payment_php", by=by, period=period
    )
    return {row[0]: row[1:] for row in rows}


def confirmed(**answers):
    pk = Reading.objects.get(sent_at=None).pk
    act("ilp-readings/send", pk, by="DU1")
    act("ilp-readings/confirm", pk, by="RESA", **{"generators": "GENA=100", **answers})
    return pk


def draft(code):
    return Statement.objects.get(agreement__code=code, sent_at=None).pk


def paid(code, by="DU1", payee=None):
    """Send, sign and pay the agreement's next statement, all today."""
    pk = draft(code)
    act("ilp-statements/send", pk, by=by)
    act("ilp-statements/sign", pk, by=payee or by, invoice_number=f"SOA-{pk}")
    act(
        "ilp-statements/pay", pk, by=by, paid_date=timezone.now().astimezone(PHT).date(), reference="Transfer"
    )
    return pk


def alert(level="red", start="2026-06-03 14:00", end="2026-06-03 17:00"):
    return act(
        "ilp-alerts/new", by="NGCP", grid="LUZON", level=level, start_at=start, end_at=end, cause="A trip."
    ).id


def activation(level="red", mw=1, start="2026-06-03 14:00", end="2026-06-03 17:00"):
    return act(
        "ilp-alerts/answer", alert(level, start, end), by="DU1", mw_needed=mw, start_at=start, end_at=end
    ).id


def called(level="red", **given):
    """An activation, and the call to the last facility proposed."""
    pk = activation(level, **given)
    act("ilp-activations/notify", pk, by="DU1")
    return pk, Call.objects.latest("id").pk


def sweep():
    run_sweeps(timezone.now())


def due(clause):
    """Who owes each deadline under a clause, by when, and how it stands."""
    rows = Deadline.objects.filter(clause__endswith=clause).order_by("id")
    return [(row.organisation.code, row.due_text, row.status_at(timezone.now())) for row in rows]


def told(kind):
    return sorted(
        Notice.objects.filter(kind=kind, recipient__isnull=False).values_list("recipient__code", flat=True)
    )


def page(client, path):
    answer = client.get(f"/api/v1/{path}/")
    assert answer.status_code == 200, answer.content
    return answer.json()


def declare(seller, mwh):
    """To RESA, for the hour of the sample."""
    row = {"selling_mtn": "G1", "billing_id": "RESA", "reference_mtn": "N1", "interval": "Hourly"}
    enter("contract-quantities", row | {"date": "2026-06-03 15:00", "bcq": mwh}, by=seller)


@contextmanager
def refused_at(field, words=""):
    with pytest.raises(BadInput) as refusal:
        yield
    (finding,) = refusal.value.findings
    assert (finding.subject, words in finding.message) == (field, True), finding


def call_status(by="DU1"):
    return export("ilp-calls", "status", by=by)[-1][0]


def agreement_status(code="MILL"):
    return dict(export("ilp-agreements", "agreement status", by="DU1"))[code]


def on_mill(name, by, /, **typed):
    return act(f"ilp-agreements/{name}", Agreement.objects.get(code="MILL").pk, by=by, **typed)


JULY = BillingPeriod(2026, 7)


def billed(administrator, grid="", **kwh):
    rows = (
        {"administrator": administrator, "period": JULY, "grid": grid, "customer": code, "kwh": each}
        for code, each in kwh.items()
    )
    enter("ilp-sales", *rows, by=administrator)


def recover(by="DU1", **typed):
    return act("ilp-recoveries/new", by=by, **{"period": JULY, **typed})
