"""The job `reserves`, which is split by facility."""

from compliance.models import Resource, Run
from compliance.operations import runs
from core.catalogue import JobContext, JobKind, register
from core.forms import PeriodArguments
from core.market.outcome import Outcome, Split


def _plan(job: JobContext) -> Outcome | Split:
    period = job.arguments["period"]
    runs.plan_run(actor=job.actor, job=job.job, period=period, now=job.now)
    stale = runs.out_of_date(period, job.now)
    keys = [",".join(f"{pk} {stale[pk]}" for pk in part) for part in runs.in_parts(stale, period)]
    return Split(keys) if keys else _finish(job)


def _flag_part(job: JobContext, key: str) -> None:
    run = Run.objects.get(job=job.job)
    digests = {int(pk): digest for pk, _, digest in (each.partition(" ") for each in key.split(","))}
    resources = {resource: digests[resource.pk] for resource in Resource.objects.filter(pk__in=digests)}
    runs.flag_resources(run=run, resources=resources, now=job.now)


def _finish(job: JobContext) -> Outcome:
    return runs.finish_run(actor=job.actor, run=Run.objects.get(job=job.job), now=job.now)


RESERVES = register(
    JobKind(
        name="reserves",
        title="Flag reserve breaches",
        description="Check a billing period's offers and conformance, and list the data gaps. This also runs by "
        "itself each day. A new run shows what changed, and keeps every decision.",
        action="Flag the period",
        right="reserves.flag",
        form=PeriodArguments,
        run=_plan,
        run_part=_flag_part,
        finish=_finish,
    )
)
