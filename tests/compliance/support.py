"""A small reserve market, in the billing period 2023-10 of the manual's examples."""

import io
from datetime import date, datetime, timedelta

import pypdf
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compliance.flagging import telemetry
from compliance.models import Case, Claim, Paper, Penalty, Resource, Sanction
from compliance.rules.grid import moment_of
from core.jobs.sweeper import run_sweeps
from core.models import Deadline
from tests import market

PERIOD = "2023-10"
PARTIES = ("MO", "SO", "ECO", "PRES", "FIN", "COMMITTEE", "BOARD", "ERC", "DOE")
HEADERS = {
    "reserve-capacity": "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY",
    "reserve-offers": "resource,reserve_type,interval_end,mw",
    "reserve-schedules": "RESOURCE_NAME,COMMODITY_TYPE,TIME_INTERVAL,SCHED_MW,PRICE,REGION_NAME,RUN_TIME,MKT_TYPE",
    "standing-offers": "resource,reserve_type,start_date,mw,weekday,first_interval,last_interval",
    "outages": "RESOURCE_NAME,START_TIME,END_TIME,FORCED,RUN_TIME",
    "deratings": "resource,from,to,mw",
    "unit-settings": "resource,from,mode,dead_band_hz,droop_pct,control_dead_band_mw",
    "telemetry": "resource,time,frequency_hz,mw,desired_mw,online",
    "dispatch-instructions": "UNIT,INSTRUCTION_TIME,MW_TO,CATEGORY",
    "reserve-contracts": "resource,reserve_type,start_date,end_date,mw",
    "reserve-certificates": "resource,reserve_type,start_date,end_date",
    "reserve-facilities": "resource,interruptible_load",
    "reserve-prices": "TIME_INTERVAL,REGION_NAME,COMMODITY_TYPE,PRICE",
}


def text(kind, lines):
    return "\n".join([HEADERS[kind], *lines])


def send(kind, *lines, **options):
    return market.load(kind, text(kind, lines), by="MO", **options)


def ends(first, count):
    start = datetime.fromisoformat(first)
    return [f"{start + timedelta(minutes=5 * at):%Y-%m-%d %H:%M}" for at in range(count)]


def certify(*products, resource="G1", provider="ASP", mw=100):
    send("reserve-capacity", *(f"2023-07-26,{provider},{resource},{product},{mw}" for product in products))


def offers_in_full(*products, resource="G1", provider="ASP"):
    """Certified for 100 MW, with a standing offer of as much."""
    certify(*products, resource=resource, provider=provider)
    send("standing-offers", *(f"{resource},{product},2023-07-26,100" for product in products))


def offer(product, first, count, mw=0, resource="G1"):
    send("reserve-offers", *(f"{resource},{product},{end},{mw}" for end in ends(first, count)))


def schedule(product, first, count, mw=86, price=2400, resource="G1"):
    send(
        "reserve-schedules", *(f"{resource},{product},{end},{mw},{price},CLUZ" for end in ends(first, count))
    )


def setting(mode="GCM", dead_band="0.20", droop=5, since="2023-07-26 00:00"):
    send("unit-settings", f"G1,{since},{mode},{dead_band},{droop},1")


def samples(first, seconds, *, hz=60, mw=200, desired="", online=1, every=1):
    """Each value is a constant, or a function of the seconds since the first sample."""
    start = datetime.fromisoformat(first)
    lines = []
    for second in range(0, seconds, every):
        values = (value(second) if callable(value) else value for value in (hz, mw, desired, online))
        lines.append(",".join(["G1", str(start + timedelta(seconds=second)), *map(str, values)]))
    send("telemetry", *lines)


def flag(period=PERIOD):
    return market.run("reserves", by="MO", period=period)


def listed(report, columns, by="ECO", period=PERIOD, **arguments):
    given = {"period": period} if period else {}
    return market.export(report, columns, by=by, **given, **arguments)


def flagged(columns="interval_end", **arguments):
    """Flags the period, and gives one column as a list, or several as tuples. Times lose their date."""
    flag()
    rows = [
        tuple(cell.removeprefix("2023-10-11 ") for cell in row)
        for row in listed("reserve-breaches", columns, **arguments)
    ]
    return rows if " " in columns else [cell for (cell,) in rows]


def case(rule, period=PERIOD, resource="G1"):
    return Case.objects.get(rule=rule, period=period, resource__name=resource)


def in_case(rule, name, by, period=PERIOD, **typed):
    return market.act(f"reserve-cases/{name}", case(rule, period).pk, by=by, **typed)


def file(name="log.txt"):
    return SimpleUploadedFile(name, b"A document.")


def sweep():
    run_sweeps(timezone.now())


def due(code, *kinds):
    """An organisation's open deadlines of those kinds, each as its last day."""
    rows = Deadline.objects.open().filter(
        organisation__code=code, kind__in=[f"reserves.{kind}" for kind in kinds]
    )
    return [str(row.last_date) for row in rows.order_by("id")]


def papers(series):
    return list(Paper.objects.filter(document__series=series).order_by("id"))


def words(series):
    """The text of the latest PDF of a series."""
    pages = pypdf.PdfReader(io.BytesIO(papers(series)[-1].document.pdf)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def served_on(series):
    return set(papers(series)[-1].document.notices.values_list("recipient__code", flat=True))


def report_offer_breaches(clock, count, period=PERIOD):
    """Takes so many breaches of G1's contingency offers to their report, on the 10th of the next month."""
    month = int(period[-2:])
    clock(f"2023-{month:02}-26 09:00")
    offer("FR", f"{period}-01 00:05", count)
    flag(period)
    in_case("ROCC", "issue-notice", "ECO", period)
    clock(f"2023-{month + 1:02}-10 09:00")
    in_case("ROCC", "complete-assessment", "ECO", period, assessment="Checked.")
    in_case("ROCC", "issue-report", "ECO", period)
    return case("ROCC", period).penalty


def dips(*responses, hz=59.5, delay=0, length=30):
    """One event in each interval from 10:00, answered with so many MW."""

    def during(second, after=0):
        return 100 + after <= second % 300 < 100 + length

    samples(
        "2023-10-11 10:00",
        300 * len(responses),
        hz=lambda second: hz if during(second) else 60,
        mw=lambda second: f"{200 + responses[second // 300] * during(second, delay):.6f}",
    )


def call(category, *, online_after, there_after, seconds=3000):
    """A call for 50 MW at 10:02, which holds until 10:41."""
    setting("MANUAL")
    send("dispatch-instructions", f"G1,2023-10-11 10:02,50,{category} RESERVE", "G1,2023-10-11 10:41,60,RTD")
    samples(
        "2023-10-11 10:00",
        seconds,
        every=30,
        online=lambda second: int(second >= 120 + online_after * 60),
        mw=lambda second: 49 if second >= 120 + there_after * 60 else 0,
    )


AUGUST = "2023-08"


def in_august(name, by="ECO", **typed):
    return in_case("RCS", name, by, AUGUST, **typed)


def august():
    return case("RCS", AUGUST)


def withhold():
    in_august("reconcile", "SO", agrees="yes")
    in_august("withhold", "MO")


def claim(**changed):
    items = {
        "statement_received_date": "2023-09-01",
        "reserve_types": ["CR"],
        "first_end": "2023-08-11 10:05",
        "last_end": "2023-08-11 10:20",
        "grounds": "The droop was 5%.",
        "is_data_variance": "yes",
        "correct_data": "5%",
        "data_source": "The governor's log",
        "documents": file(),
        "amount_php": "68800",
        "certification": file("oath.pdf"),
    }
    outcome = in_august("claim", "ASP", **{name: value for name, value in (items | changed).items() if value})
    return Claim.objects.get(pk=outcome.id)


def stored_samples():
    days = telemetry.day_by_day(Resource.objects.get(name="G1"), date.min, date.max)
    return [
        (f"{moment_of(time):%m-%d %H:%M:%S.%f}", mw / 10**6)
        for day in days
        for time, mw in zip(day.time, day.mw, strict=True)
    ]


def day(columns):
    rows = listed(
        "reserve-intervals", f"interval_end product {columns}", period=None, resource="G1", date="2023-10-11"
    )
    return [row for row in rows if any(row[2:])]


def in_offer_case(name, by="ECO", **typed):
    return in_case("ROCC", name, by, **typed)


def noticed(count=3):
    offers_in_full("FR")
    offer("FR", "2023-10-11 10:05", count)
    flag()
    in_offer_case("issue-notice")


def on_penalty(name, by="FIN", **typed):
    return market.act(f"reserve-enforcement/{name}", Penalty.objects.latest("id").pk, by=by, **typed)


def on_sanction(name, by="MO", **typed):
    return market.act(f"reserve-sanctions/{name}", Sanction.objects.latest("id").pk, by=by, **typed)


def on_facility(name, by="ECO", **typed):
    return market.act(f"reserve-facilities/{name}", Resource.objects.get(name="G1").pk, by=by, **typed)


def register(columns, by="ECO"):
    return listed("reserve-enforcement", columns, by=by, period=None)


def assess_august(clock, on="2023-09-12 09:00"):
    clock(on)
    in_august("complete-assessment", assessment="Checked.")


def report_again(rule="ROCC", period=PERIOD):
    in_case(rule, "complete-assessment", "ECO", period, assessment="Checked again.")
    in_case(rule, "issue-report", "ECO", period)


def paid_penalty(amount):
    on_penalty("sign", "PRES")
    on_penalty("bill", instructions="By transfer.")
    on_penalty("record-payment", paid_date="2023-11-10", amount_php=amount, reference="OR-1")
