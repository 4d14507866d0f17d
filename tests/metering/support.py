"""Files and look-ups that several of metering's tests use."""

from datetime import timedelta

from core.market.time import start_of
from crb_portal.demo.mv90 import Channel, mdef_file
from tests.market import JUNE, day_lines, export, flat_lines, june, load, meter_file, run


def send_with_gap(*others, gap=range(40, 45), day=10, lost_days=(), value=lambda day, at: day.day):
    """A whole period in which each day's values are its day of the month, with a gap."""
    lines = [
        line
        for each in JUNE.dates
        for line in day_lines(
            "M1",
            each,
            [
                "" if at in gap and each in map(june, (day, *lost_days)) else value(each, at)
                for at in range(96)
            ],
        )
    ]
    load("meter-data", meter_file(lines, *others))


def estimated(columns="kwh_del method", **arguments):
    run("estimate", by="MSP")
    return export("estimates", columns, period=JUNE, sein="M1", **arguments)


HOURS = range(1, 25)


def values(sein="M2"):
    return [row for row in export("readings", "interval_end kwh_del", sein=sein, period=JUNE) if row[1]]


MIDNIGHT = start_of(june(15))
FLAT_DAY = Channel("KWH D", MIDNIGHT, [212.48] * 96)


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


WHOLE = mdef_file("M1", FLAT_DAY)
HISTORY = flat_lines("M2", 24, 100, [june(day) for day in range(1, 9)])


def unusual(by="CRB"):
    return export("unusual-values", "date cause status", period=JUNE, by=by)[::-1]


def send_day(values, day=9, **options):
    return load("meter-data", meter_file(day_lines("M2", june(day), values, **options)))


# 1 to 24 kWh, which add up to 300.
RISING = list(range(1, 25))
WHOLE_DAY = day_lines("M2", june(1), RISING)


def stored_days(columns="sein date kwh_del intervals_missing", **arguments):
    return export("meter-days", columns, **arguments)


def trouble():
    return sorted(export("trouble-reports", "sein category status dates"))


POINTS = "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes"
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes"


def amended(header, *rows, **columns):
    """A register's file in which every row has these further columns."""
    more = "".join(f",{value}" for value in columns.values())
    return "\n".join([",".join([header, *columns]), *(row + more for row in rows)])


def settled(*, estimate=False, **arguments):
    """Each supplier's kWh in a new run, once every run of the period has verified."""
    if estimate:
        run("estimate")
    run("approve")
    run("settle", **arguments)
    run("verify")
    rows = export("gesq-totals", "participant kwh", period=JUNE)
    return {who: float(kwh) for who, kwh in rows if who.startswith("RES")}


def marks():
    return [mark for (mark,) in export("runs", "mark", period=JUNE)]


def board(sein, by="CRB"):
    return dict(export("completeness", "sein days", period=JUNE, by=by)).get(sein)
