"""The jobs `settle`, which is split by grid point, and `verify`."""

from core.accounts.actor import Actor
from core.catalogue import JobContext, JobKind, register
from core.forms import Arguments, ChoiceField, Flag, PeriodArguments
from core.market.outcome import Outcome, Split
from core.market.refusals import counted
from core.models import Job
from metering.validation.progress import count_days, grouped
from settlement.engine import carried_points
from settlement.models import Run
from settlement.operations import runs, units
from settlement.operations.verification import verify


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

    allow_late = Flag(
        label="Use late data where none came in time",
        help_text="For a final run that a gap would otherwise block. Late corrections still wait for a revision.",
    )


UNITS, CARRIED = "units", "carried"
# A part has a cost of its own, but there must be enough of them to share out.
ENOUGH_PARTS, MOST_POINTS_IN_A_PART = 24, 8


def _plan(job: JobContext) -> Split:
    job.progress("Gathering approved data", 0.05)
    arguments = {**job.arguments, "kind": job.arguments["kind"] or Run.Kind.PRELIMINARY.value}
    run = runs.plan_run(actor=job.actor, job=job.job, now=job.now, **arguments)
    to_compute = run.points.filter(carried_from=None).order_by("id")
    points = [str(pk) for pk in to_compute.values_list("id", flat=True)]
    size = min(max(len(points) // ENOUGH_PARTS, 1), MOST_POINTS_IN_A_PART)
    keys = [" ".join(points[start : start + size]) for start in range(0, len(points), size)]
    if len(points) < run.points.count():
        keys.append(CARRIED)
    if run.unit_quantities.exists():
        keys.append(UNITS)
    return Split(keys)


def _settle_part(job: JobContext, key: str) -> None:
    run = Run.objects.get(job=job.job)
    if key == UNITS:
        units.settle(run)
    elif key == CARRIED:
        carried_points.carry_results(run, carried_points.carried_points(run))
    else:
        for point in run.points.filter(pk__in=key.split()).order_by("id"):
            runs.settle_grid_point(point=point)


def _publish(job: JobContext) -> Outcome:
    return runs.publish_run(actor=job.actor, run=Run.objects.get(job=job.job), now=job.now)


def _at_stake(actor: Actor, given: Arguments) -> str:
    period, days = given["period"], count_days(grouped(actor, given["period"]))
    said = (
        f"This would be run {Run.objects.filter(period=str(period)).count() + 1} of {period.title}. It needs"
        f" {counted(days.needed, 'meter-day')}, and {f'lacks {days.lacking:,}' if days.lacking else 'has all'} of them."
    )
    waiting = f" It would go without {counted(days.to_approve, 'meter-day')} still to approve."
    return said + waiting if days.to_approve else said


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
        at_stake=_at_stake,
    )
)

register(
    JobKind(
        name="verify",
        title="Verify the runs",
        description="Compute each published run of a billing period again from what it recorded, and check its source "
        "files. Any difference fails.",
        action="Verify",
        right="settlement.run",
        form=PeriodArguments,
        run=lambda job: verify(
            actor=job.actor, period=job.arguments["period"], now=job.now, progress=job.progress
        ),
    )
)
