"""The jobs `validate`, `estimate`, `approve` and `rate`."""

from core.accounts.actor import Actor
from core.catalogue import JobContext, JobKind, register
from core.forms import Arguments, CodeField, CountField, PeriodArguments
from core.market.outcome import Outcome
from core.market.refusals import NotFound, counted
from core.storage.locks import lock_until_commit
from metering.days.versions import METER_DATA
from metering.models import Meter
from metering.operations.approval import approve
from metering.operations.estimates import estimate_period
from metering.operations.ratings import rate_period
from metering.operations.restatement import keep_sides
from metering.operations.validation import validate_period
from metering.queries import with_provider
from metering.validation.progress import count_days, grouped


class ApproveArguments(PeriodArguments):
    rmsp = CodeField(required=False, label="Only this provider's meters")
    sein = CodeField(required=False, label="Only this meter")
    seen = CountField(
        required=False,
        max_value=2**53,
        label="Last warning seen",
        help_text="Also approves the days that are held for unusual values, up to the warning with this number.",
    )


def _approve(job: JobContext) -> Outcome:
    period = job.arguments["period"]
    lookups = {"provider": job.arguments["rmsp"], "sein": job.arguments["sein"]}
    narrowed = {lookup: value for lookup, value in lookups.items() if value}
    meters = list(with_provider(Meter.objects.all(), period).filter(**narrowed)) if narrowed else None
    if meters == []:
        raise NotFound("No registered meter matches.")
    seen = job.arguments["seen"] or 0
    job.actor.require("meter-data.approve")
    lock_until_commit(METER_DATA)
    # The officer sees each overlap before it is approved, also in days that an earlier release stored.
    overlaps = keep_sides(period.dates, job.now, meters={meter.pk for meter in meters} if meters else None)
    outcome = approve(actor=job.actor, period=period, meters=meters, seen=seen, now=job.now)
    outcome.findings[:0] = overlaps
    return outcome


def _to_approve(actor: Actor, given: Arguments) -> str:
    period, days = given["period"], count_days(grouped(actor, given["period"]))
    return (
        f"In all of {period.title}, {counted(days.to_approve, 'complete meter-day')} can be approved,"
        f" and {days.holes:,} with values missing cannot."
    )


for kind in (
    JobKind(
        name="validate",
        title="Check meter data",
        description="Run every check on a billing period, list those that fail, and raise trouble reports for "
        "needed days of which nothing has come.",
        action="Run the checks",
        right="meter-data.upload",
        form=PeriodArguments,
        run=lambda job: validate_period(
            actor=job.actor, period=job.arguments["period"], now=job.now, progress=job.progress
        ),
    ),
    JobKind(
        name="estimate",
        title="Estimate gaps",
        description="Fill a billing period's gaps by the first method of Appendix D that applies, and list what is "
        "left. The CRB does this only on the providers' instruction.",
        action="Fill the gaps",
        right="meter-data.estimate",
        form=PeriodArguments,
        run=lambda job: estimate_period(
            actor=job.actor, period=job.arguments["period"], now=job.now, progress=job.progress
        ),
    ),
    JobKind(
        name="approve",
        title="Approve meter data",
        description="Approve every complete meter-day of a billing period, and list the rest. Days with "
        "unusual values wait until you have seen them. Only approved data is settled.",
        action="Approve the complete days",
        right="meter-data.approve",
        form=ApproveArguments,
        run=_approve,
        at_stake=_to_approve,
    ),
    JobKind(
        name="rate",
        title="Rate the metering providers",
        description="Release a billing period's ratings now, or again. Otherwise they go out after its correction cut-off.",
        action="Rate and release",
        right="ratings.issue",
        form=PeriodArguments,
        run=lambda job: rate_period(actor=job.actor, period=job.arguments["period"], now=job.now),
    ),
):
    register(kind)
