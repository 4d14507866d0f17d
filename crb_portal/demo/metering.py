"""A shared generating meter, and what providers do beside sending readings."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np

from core.accounts.actor import Actor
from core.administration.operations.withdrawals import withdraw_file
from core.market.time import BillingPeriod, interval_end, start_of, write_moment
from core.models import Job
from crb_portal.demo import loads
from crb_portal.demo.cast import BACKED_UP, BACKUP_SEIN, SITE
from crb_portal.demo.doing import finish, run_job, send_readings, send_rows, send_text
from crb_portal.demo.logins import acting
from crb_portal.demo.mv90 import Channel, mdef_file
from metering.models import Meter
from metering.operations import estimates, mappings, ratings
from metering.operations.replacement import replace_meter

GENERATING_METER, UNITS = "MF3MAGOSHYDRO01", {"01AGOS_G01": 4.0, "01AGOS_G02": 2.5}


def register_units(now: datetime) -> None:
    rows = [
        {
            "unit": unit,
            "generator": "AGOS",
            "sein": GENERATING_METER,
            "rmsp": "ISLADU",
            "interval_minutes": 60,
        }
        for unit in UNITS
    ]
    send_rows(acting("operator"), "generating-units", rows, now)


def _output(day: date, mw: float) -> np.ndarray:
    """It stands still for two hours on the 10th."""
    return (
        mw
        * np.interp(loads.HOURS, [0, 8, 19, 24], [0.6, 0.9, 1, 0.6])
        * ((day.day != 10) | (loads.HOURS >= 2))
    )


def send_generation(period: BillingPeriod, now: datetime) -> None:
    def lines() -> Iterator[str]:
        for day in period.dates:
            yield from loads.meter_rows(
                GENERATING_METER, day, 40 - 1000 * _output(day, sum(UNITS.values())), 60
            )

    send_readings(acting("utility"), f"agos-{period}.csv", lines(), now)
    outputs = [
        f"{unit},{write_moment(interval_end(day, at))},{value:.3f}"
        for unit, mw in UNITS.items()
        for day in period.dates
        for at, value in enumerate(_output(day, mw))
    ]
    send_text(
        acting("operator"),
        "unit-outputs",
        f"outputs-{period}.csv",
        "\n".join(["unit,interval_end,mw", *outputs]),
        now,
    )


def _send_mdef(provider: Actor, day: date, now: datetime) -> None:
    """The same day again, from the meter-reading system: it shows that a phase was lost for an hour."""
    site = SITE["DEPOT"]
    rows = [line.split(",") for line in loads.meter_rows(site.sein, day, loads.site_power(site, day), 15)]
    values = {
        "KWH D": [float(row[3]) for row in rows],
        "KWH R": [float(row[4]) for row in rows],
        "VAN": [7970.0] * 96,
        "VBN": [7970.0] * 8 + [0.0] * 4 + [7970.0] * 84,
        "VCN": [7970.0] * 96,
    }
    content = mdef_file(site.sein, *(Channel(label, start_of(day), own) for label, own in values.items()))
    send_text(provider, "meter-data", "DT000417.MDE", content, now)


def _send_watt_hours(provider: Actor, day: date, now: datetime) -> None:
    power = loads.site_power(BACKED_UP, day) * 1000
    lines = loads.meter_rows(BACKUP_SEIN, day, power, BACKED_UP.interval_minutes)
    send_readings(provider, "sukat-backup-reread.csv", lines, now)


def _withdraw_wrong_file(provider: Actor, day: date, now: datetime) -> None:
    site = SITE["COLD"]
    lines = loads.meter_rows(site.sein, day, loads.site_power(site, day) * 1.5, site.interval_minutes)
    job = send_readings(provider, "sukat-wrong-multiplier.csv", lines, now)
    withdraw_file(actor=provider, job=job, correction_reason="Read with another site's multiplier.", now=now)


def _replace_device(provider: Actor, day: date, now: datetime) -> None:
    site = SITE["MALL"]
    replace_meter(
        actor=provider,
        meter=Meter.objects.get(sein=site.sein),
        date=day,
        time=time(10),
        serial_number="SN-MALL-2",
        interval_minutes=str(site.interval_minutes),
        reason="The display had failed.",
        now=now,
    )


def load_provider_work(now: datetime, last_date: date, settled: BillingPeriod) -> None:
    provider, site, then = acting("metering"), SITE["HOSP"], now - timedelta(minutes=8)
    start = start_of(last_date) + 30 * timedelta(minutes=15)
    reason = "The modem restarted."
    estimates.accept(
        actor=provider,
        sein=site.sein,
        start=start,
        end=start + timedelta(minutes=45),
        method="interpolation",
        reason=reason,
        now=then,
    )
    diagnostics = {
        "sein": site.sein,
        "date": last_date,
        "clock_offset_seconds": 94,
        "device_id": "SN-HOSP-1",
        "status_flags": "RESET",
        "events": "NONE",
    }
    send_rows(provider, "meter-diagnostics", [diagnostics], then)
    _send_mdef(provider, last_date, then)
    _send_watt_hours(provider, last_date, then)
    _withdraw_wrong_file(provider, last_date, then)
    _replace_device(provider, last_date, then)

    cold = SITE["COLD"]
    logger = [
        f"{last_date} {line.split(',')[2]};{float(line.split(',')[3]) * 4:.3f}"
        for line in loads.meter_rows(cold.sein, last_date, loads.site_power(cold, last_date), 15)
    ]
    refused = send_text(
        provider, "meter-data", "logger.csv", "\n".join(["Stamp;Power", *logger]), then, Job.Status.REFUSED
    )
    choices = {
        "sein": cold.sein,
        "stamps": "",
        "time_zone": "",
        "dates": "",
        "interval_end_column": "Stamp",
        "kw_del_column": "Power",
    }
    finish(mappings.map_columns(actor=provider, job=refused, now=then, **choices), then)

    run_job(Actor.operator(), "rate", then, period=str(settled))
    scores = dict.fromkeys(ratings.QUESTIONS, "4")
    ratings.answer_sheet(
        actor=acting("supplier"),
        provider="SUKAT",
        half_year=ratings.half_year(settled),
        comment="Quick to answer.",
        now=then,
        **scores,
    )
