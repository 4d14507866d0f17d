"""The steps of a switch, as each party takes them."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from core.jobs.sweeper import run_sweeps
from core.models import Deadline
from registry.models import Facility
from switching.models import Shortcoming, SwitchRequest
from tests.market import act, api, attempt, export, flat_lines, load, meter_file, run

TERMS = {
    "du": "DU1",
    "effective_date": "2026-07-20",
    "contract_start_date": "2026-06-01",
    "contract_end_date": "2028-05-31",
    "projected_mwh": 8760,
    "wesm_percent": 20,
}


def paper():
    return SimpleUploadedFile("signed.pdf", b"%PDF signed")


def facility(account="001"):
    return Facility.objects.get(account_number=account).pk


def draft(account="001", by="RESA", **terms):
    return act("switches/new", by=by, **TERMS | {"account_number": account} | terms).id


def signed(account="001", by="RESA", **terms):
    """In the portal, by every party that is there. The supplier uploads the rest."""
    pk = draft(account, by, **terms)
    rows = SwitchRequest.objects.get(pk=pk).attestations.filter(is_current=True, answered_at=None)
    for code in {row.party.code for row in rows if row.party}:
        act("switches/sign", pk, by=code)
    if rows.exists():
        act("switches/upload", pk, by=by, document=paper())
    return pk


def filed(account="001", by="RESA", **terms):
    return act("switches/file", signed(account, by, **terms), by=by).id


def shortcoming(pk, kind):
    return Shortcoming.objects.filter(request=pk, kind=kind).latest("id").pk


def ready(account="001", by="RESA", **terms):
    pk = filed(account, by, **{"wesm_percent": 0} | terms)
    if status(pk) == "filed":
        act("switches/assess", pk)
    return pk


def approved(account="001", by="RESA", **terms):
    return act("switches/approve", ready(account, by, **terms)).id


def status(pk):
    return dict(export("switches", "id status"))[str(pk)]


def seen(pk, by):
    return api(by).get(f"/api/v1/switches/{pk}/").json()


def due(kind):
    """The newest deadline of a kind: who owes it, its last day and its status."""
    row = Deadline.objects.filter(kind=kind).latest("id")
    return row.organisation.code, str(row.last_date), row.status_at(timezone.now())


def sweep():
    run_sweeps(timezone.now())


def supplier_on(day, account="001"):
    return "".join(code for (code,) in export("registrations", "supplier", on=day, account_number=account))


def told(code):
    return [kind for (kind,) in export("notices", "kind", by=code)]


def stops(pk, by="RESA"):
    return " ".join(row["text"] for row in seen(pk, by)["preflight"] if row["effect"] == "stops the filing")


HOLIDAY = "date,name,working\n2026-06-15,Proclaimed,no"


def connections(*lines, by="DU1"):
    """Each line is `account,event,date`, and may go on with `recorded_date,strike_out,correction_reason`."""
    rows = [f"DU1,{line}{',' * (5 - line.count(','))}" for line in lines]
    header = "du,account_number,event,date,recorded_date,strike_out,correction_reason"
    return attempt("connections", "\n".join([header, *rows]), by=by)


def settle_june(*meters):
    """M1 reads 96 kWh a day."""
    load("meter-data", meter_file(flat_lines("GRID1", 24, 100), flat_lines("M1", 96, 1), *meters))
    run("approve")
    return run("settle")
