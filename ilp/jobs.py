"""The job `ilp`."""

from core.catalogue import JobKind, register
from core.forms import PeriodArguments
from ilp.operations.compensation import compute

register(
    JobKind(
        name="ilp",
        title="Compute compensation",
        description="Compute each activated facility's compensation for a billing month, and list the payments "
        "that are held. What has been sent never changes: a difference becomes an adjustment.",
        action="Compute",
        right="ilp.administer",
        form=PeriodArguments,
        run=lambda job: compute(actor=job.actor, period=job.arguments["period"], now=job.now),
    )
)
