"""The demonstration market is made by the same imports and jobs that people use."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

from core import catalogue
from core.accounts.actor import Actor
from core.jobs.operations import cancel_job, start_import, start_job
from core.jobs.runner import Setting, run_here
from core.market.refusals import Refusal
from core.market.time import start_of
from core.models import Job

METER_HEADER = "SEIL,BDATE,TIME,KWH_DEL,KWH_REC"


class DemoBroken(Refusal):
    """The portal refused part of its own demonstration market."""


def morning_of(day: date) -> datetime:
    return start_of(day) + timedelta(hours=9, minutes=day.day)


def finish(job: Job, now: datetime, expected: str = Job.Status.DONE) -> Job:
    job = run_here(job, Setting(clock=lambda: now))
    if job.status != expected:
        raise DemoBroken(
            f"{job}: {job.summary}", findings=[found.as_finding() for found in job.findings.all()]
        )
    return job


def send_text(
    actor: Actor, kind: str, name: str, text: str | bytes, now: datetime, expected: str = Job.Status.DONE
) -> Job:
    content = io.BytesIO(text.encode() if isinstance(text, str) else text)
    job = start_import(
        actor=actor, kind=catalogue.import_kinds()[kind], name=name, content=content, arguments={}, now=now
    )
    return finish(job, now, expected)


def send_and_cancel(actor: Actor, kind: str, name: str, text: str, now: datetime) -> None:
    content, sent = io.BytesIO(text.encode()), catalogue.import_kinds()[kind]
    job = start_import(actor=actor, kind=sent, name=name, content=content, arguments={}, now=now)
    cancel_job(actor=actor, job=job, now=now)


def send_rows(actor: Actor, kind: str, rows: Sequence[Mapping[str, object]], now: datetime) -> Job:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return send_text(actor, kind, f"{kind}.csv", text.getvalue(), now)


def send_readings(
    actor: Actor, name: str, lines: Iterable[str], now: datetime, expected: str = Job.Status.DONE
) -> Job:
    return send_text(actor, "meter-data", name, "\n".join([METER_HEADER, *lines]), now, expected)


def run_job(actor: Actor, kind: str, now: datetime, /, **arguments: object) -> Job:
    return finish(start_job(actor=actor, kind=catalogue.job_kinds()[kind], arguments=arguments, now=now), now)
