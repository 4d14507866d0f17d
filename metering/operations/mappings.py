"""Maps a meter file's columns. The rest of mapping is common to every kind of file."""

from datetime import datetime

from django.db import transaction

from core.accounts.actor import Actor
from core.forms import Arguments, cleaned
from core.jobs import mappings
from core.market.refusals import BadInput, Refusal
from core.models import Job, Upload
from metering.intake.options import MeterDataOptions, layout_for

KIND = "meter-data"
_WORDS = {"SEIL": "the meter", "BDATE": "the date", "TIME": "the time", "KWH_DEL": "the energy or power"}


def remembered_for(actor: Actor, upload: Upload, options: Arguments) -> Arguments:
    return mappings.remembered(actor, KIND, upload, options)


def with_remembered_mapping(actor: Actor, upload: Upload, arguments: Arguments) -> Arguments:
    return mappings.with_remembered(actor, KIND, upload, arguments)


@transaction.atomic
def map_columns(
    *,
    actor: Actor,
    job: Job,
    sein: str,
    stamps: str,
    time_zone: str,
    dates: str,
    now: datetime,
    **columns: object,
) -> Job:
    """Read a refused file again with these columns and any further options, and remember them."""
    actor.require("meter-data.upload")
    if job.kind != KIND:
        raise Refusal("Only a refused meter file can be mapped.")
    answers = columns | {"sein": sein, "stamps": stamps, "time_zone": time_zone, "dates": dates}
    sample, arguments = mappings.answered(actor, job, answers)
    if lacking := mappings.unanswered(layout_for(cleaned(MeterDataOptions, arguments)), sample):
        words = (_WORDS.get(name, f"a column {name}") for name in lacking)
        raise BadInput(f"Say where to find {' and '.join(words)}.")
    return mappings.remember_and_read(actor, job, sample, arguments, now)
