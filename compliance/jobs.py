"""The job `reserves`, which is split by facility."""

from compliance.models import Resource, Run
from compliance.operations import runs
from core.catalogue import JobContext, JobKind, register
from core.forms import PeriodArguments
from core.market.outcome import Outcome, Split


def _plan(job: JobContext) -> Outcome | Split:
    period = job.arguments["period"]
    runs.plan_run(actor=job.actor, job=job.job, period=period, now=job.now)
    keys = [f"{pk} {digest}" for pk, digest in runs.out_of_date(period, job.now).items()]
    return Split(keys) if keys else _finish(job)


def _flag_part(job: JobContext, key: str) -> None:
    run = Run.objects.get(job=job.job)
    pk, _, fingerprint = key.partition(" ")
    runs.flag_resource(run=run, resource=Resource.objects.get(pk=pk), now=job.now, fingerprint=fingerprint)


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
