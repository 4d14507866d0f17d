"""The job `approve`."""

from core.catalogue import JobKind, register
from core.forms import PeriodArguments
from metering.operations.approval import approve

register(
    JobKind(
        name="approve",
        title="Approve meter data",
        description="Approve every complete meter-day of a billing period, and list the rest. Only approved "
        "data is settled.",
        action="Approve the complete days",
        right="meter-data.approve",
        form=PeriodArguments,
        run=lambda job: approve(actor=job.actor, period=job.arguments["period"], now=job.now),
    )
)
