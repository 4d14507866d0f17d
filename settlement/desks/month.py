"""The CRB's task list for closing a billing period."""

from core.accounts.actor import Actor
from core.catalogue import Desk, Duty, Task, query_link, register
from core.forms import Arguments, PeriodArguments
from settlement import queries
from settlement.closing.steps import (
    DONE,
    PASSED_OVER,
    TO_DO,
    Closing,
    is_verified,
    latest_jobs,
    likely_period,
)
from settlement.models import Run


class MonthArguments(PeriodArguments):
    def fit(self, actor: Actor, subject: object = None) -> None:
        if not self.is_bound:
            self.initial["period"] = lambda: likely_period(actor)


def _month(actor: Actor, given: Arguments) -> dict[str, object]:
    closing = Closing(actor, given["period"])
    steps = closing.steps()
    return {
        "period": closing.period,
        "url": closing.url,
        "steps": steps,
        "done": sum(step.status in (DONE, PASSED_OVER) for step in steps),
        "next_step": next((step for step in steps if step.status == TO_DO), None),
        "is_working": any(step.job and not step.job.finished_at for step in steps),
    }


def _to_verify(actor: Actor) -> list[Task]:
    """The runs themselves have deadlines, which lead to the same page."""
    run = queries.latest_run(actor)
    if run is None or run.kind == Run.Kind.PRELIMINARY:
        return []
    period = run.billing_period
    if is_verified(run, latest_jobs(actor, period).get("verify")):
        return []
    return [Task("Verify the runs", period.title, query_link("/month/", period=period), "Verify")]


register(
    Desk(
        name="month",
        title="Close the month",
        right="settlement.run",
        template="settlement/month.html",
        form=MonthArguments,
        context=_month,
    )
)
register(Duty(name="verification", right="settlement.run", tasks=_to_verify))
