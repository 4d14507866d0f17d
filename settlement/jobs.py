"""The job `settle`, which is split by grid point."""

from core.catalogue import JobContext, JobKind, register
from core.forms import ChoiceField, Flag, PeriodArguments
from core.jobs.outcome import Outcome, Split
from core.models import Job
from settlement.models import Run, RunPoint
from settlement.operations import runs


class SettleArguments(PeriodArguments):
    kind = ChoiceField(
        dict(Run.Kind.choices),
        required=False,
        initial=Run.Kind.PRELIMINARY.value,
        help_text="By default preliminary. A final run uses only the data received by the correction cut-off.",
    )
    allow_incomplete = Flag(
        label="Go on without data that is not approved",
        help_text="For a preliminary run only. Every figure that a gap touches is marked incomplete.",
    )


def _plan(job: JobContext) -> Split:
    job.progress("Gathering approved data", 0.05)
    arguments = {**job.arguments, "kind": job.arguments["kind"] or Run.Kind.PRELIMINARY.value}
    run = runs.plan_run(actor=job.actor, job=job.job, now=job.now, **arguments)
    return Split([str(pk) for pk in run.points.order_by("id").values_list("id", flat=True)])


def _settle_part(job: JobContext, key: str) -> None:
    runs.settle_grid_point(point=RunPoint.objects.select_related("run").get(pk=key))


def _publish(job: JobContext) -> Outcome:
    return runs.publish_run(actor=job.actor, run=Run.objects.get(job=job.job), now=job.now)


def _abandon(job: Job) -> None:
    Run.objects.filter(job=job, published_at=None).delete()


register(
    JobKind(
        name="settle",
        title="Settle",
        description="Compute and publish a billing period's gross energy settlement quantities from approved "
        "meter data. Participants see the run at once, and it can never be changed.",
        action="Settle and publish",
        right="settlement.run",
        form=SettleArguments,
        run=_plan,
        run_part=_settle_part,
        finish=_publish,
        abandon=_abandon,
    )
)
