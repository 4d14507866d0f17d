"""A small market, and the doors through which tests act on it."""

import csv
import io
import re
from datetime import date
from textwrap import dedent

from django.test import Client
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.accounts.tokens import create_token
from core.catalogue.rows import each
from core.exports.csv_file import csv_chunks
from core.forms import cleaned
from core.jobs.operations import start_import, start_job
from core.jobs.runner import run_here
from core.market.time import BillingPeriod
from core.models import Membership, Organisation, Person

JUNE = BillingPeriod(2026, 6)
HEADER = "SEIL,BDATE,TIME,KWH_DEL,KWH_REC"
CUSTOMER_HEADER = (
    "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,"
    "meter_specification,grid_sein,validated_on"
)


def membership(code, name="", *, administrator=False):
    person, _ = Person.objects.get_or_create(
        username=name or code.lower(), email=f"{name or code.lower()}@example.com"
    )
    organisation = Actor.operator().organisation if code == "CRB" else Organisation.objects.get(code=code)
    defaults = {"is_administrator": administrator}
    return Membership.objects.get_or_create(person=person, organisation=organisation, defaults=defaults)[0]


def actor(code="CRB", name=""):
    return Actor.of(membership(code, name), Channel.COMMAND)


def signed_in(code="CRB", name="", **more):
    client = Client()
    client.force_login(membership(code, name, **more).person)
    return client


def api(code="CRB", name="", *, read_only=False):
    _, token = create_token(
        actor=actor(code, name), name="test", days=366, read_only=read_only, now=timezone.now()
    )
    return Client(headers={"Authorization": f"Token {token}"})


def attempt(kind, content, /, *, by="CRB", name="file.csv", **arguments):
    """Import a file, and return its job whatever came of it."""
    data = content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode()
    job = start_import(
        actor=actor(by),
        kind=catalogue.import_kinds()[kind],
        name=name,
        content=io.BytesIO(data),
        arguments=arguments,
        now=timezone.now(),
    )
    return run_here(job)


def said(job):
    return "\n".join([job.summary, *map(str, job.findings.order_by("id"))])


def mentions(text, *words):
    """Those that stand in it whole. A page's random tokens may hold a short word by chance."""
    return [word for word in words if re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text)]


def load(kind, content, /, **options):
    job = attempt(kind, content, **options)
    assert job.status == "done", said(job)
    return job


def faults(kind, content, /, **options):
    """A refused file's faults, each as line, column and message."""
    job = attempt(kind, content, **options)
    assert job.status == "refused", said(job)
    return list(job.findings.order_by("id").values_list("line", "column", "message"))


def run(kind, /, *, by="CRB", expect="done", period=JUNE, **arguments):
    arguments = {"period": str(period), **arguments}
    job = run_here(
        start_job(actor=actor(by), kind=catalogue.job_kinds()[kind], arguments=arguments, now=timezone.now())
    )
    assert job.status == expect, said(job)
    return job


def export(name, columns="", /, *, by="CRB", **arguments):
    """A report as its CSV has it: dictionaries, or tuples of the columns named."""
    report = catalogue.reports()[name]
    rows = each(report.select(actor(by), {key: str(value) for key, value in arguments.items()}))
    records = list(csv.DictReader(io.StringIO("".join(csv_chunks(report.columns, rows)))))
    return [tuple(record[column] for column in columns.split()) for record in records] if columns else records


def act(route, pk=None, /, *, by="CRB", person="", **typed):
    """Carry out an act as its page and its API route do, as in `act("people/remove", 3)`."""
    under, name = route.split("/")
    found, acting = catalogue.acts()[f"{under}/<int:pk>/{name}/" if pk else f"{route}/"], actor(by, person)
    files = {key: typed.pop(key) for key in list(typed) if hasattr(typed[key], "read")}
    for file in files.values():
        file.seek(0)
    values = cleaned(
        found.form,
        {key: value if isinstance(value, list) else str(value) for key, value in typed.items()},
        files,
    )
    return found.carry_out(actor=acting, row=found.find(acting, pk), values=values, now=timezone.now())


def customer_line(account, grid="GRID1", du="DU1", validated="2026-01-05"):
    contact = "1 Road,2 Road,02 8000 0000,site@example.com"
    return f"{du},{account},Site {account},{contact},SN{account},interval,{grid},{validated}"


def register_small_market():
    """Two utilities. DU1's accounts 001 to 003 have the meters M1 (15 minutes), M2 (60) and M3 (30)."""
    load(
        "participants",
        """
        code,name,roles
        DU1,First Utility,DU RMSP
        DU2,Second Utility,DU RMSP
        MSP,Meter Readers,RMSP
        RESA,Supplier A,RES
        RESB,Supplier B,RES
        LAST,Last Resort,SOLR
        MILL,Mill,CC
        """,
    )
    load(
        "grid-points",
        "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID1,DU1,LUZON,N1,no,DU1,60",
    )
    load("customers", "\n".join([CUSTOMER_HEADER, *map(customer_line, ("001", "002", "003"))]))
    load(
        "meters",
        """
        sein,du,account_number,rmsp,serial_number,interval_minutes
        M1,DU1,001,MSP,S1,15
        M2,DU1,002,DU1,S2,60
        M3,DU1,003,DU1,S3,30
        """,
    )


def supply_file(*lines):
    """Each line is `account,supplier,member,start_date,end_date` at DU1."""
    rows = [f"DU1,COC-{line.split(',')[0]},{line}" for line in lines]
    return "\n".join(["du,certificate_number,account_number,supplier,member,start_date,end_date", *rows])


def day_lines(sein, day, values, received=0):
    """A whole day, whose interval follows from the number of values."""
    minutes = 1440 // len(values)
    ends = [divmod((at + 1) * minutes, 60) for at in range(len(values))]
    return [
        f"{sein},{day},{h:02}:{m:02},{value},{received}" for (h, m), value in zip(ends, values, strict=True)
    ]


def flat_lines(sein, count, value, dates=None, received=0):
    """The same value in each of a day's `count` intervals, by default for all of June 2026."""
    return [line for day in dates or JUNE.dates for line in day_lines(sein, day, [value] * count, received)]


def meter_file(*parts):
    return "\n".join([HEADER, *(line for part in parts for line in part)]) + "\n"


def june(day):
    return date(2026, 6, day)


def rehearsed(*proposed, columns, by="CRB", period=JUNE):
    """Rehearses `KEY=VALUE`s. Returns what the job said, and the columns of the result."""
    job = run("rehearse", by=by, period=period, set=list(proposed))
    return said(job), export("rehearsal-results", columns, by=by)


def correction_file(*lines):
    """Like `supply_file`, with a reason. A line that ends in `,yes` strikes out."""
    header, *rows = supply_file(*lines).splitlines()
    rows = [row if row.endswith(",yes") else f"{row}," for row in rows]
    return "\n".join([f"{header},strike_out,correction_reason", *(f"{row},Mistyped" for row in rows)])


def supply_of(account="001"):
    """Oldest first, each period as `supplier,member,start_date,end_date`."""
    rows = export("registrations", "supplier member start_date end_date", account_number=account)
    return [",".join(row) for row in reversed(rows)]
