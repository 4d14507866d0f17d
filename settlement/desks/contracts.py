"""A generation company's task at home. No deadline stands for it, since nobody has to declare."""

from core.accounts.actor import Actor
from core.catalogue import Duty, Task, query_link, register
from core.forms import last_ended_period
from core.market.refusals import counted
from core.market.time import BillingPeriod
from settlement import queries

PERIODS_BACK = 2


def _objected(actor: Actor) -> list[Task]:
    if actor.is_staff:
        return []
    since = last_ended_period().shifted(-PERIODS_BACK).first_date
    days = list(
        queries.declarations(actor).filter(seller=actor.organisation, date__gte=since).exclude(objection="")
    )
    if not days:
        return []
    url = query_link("/contracts/", period=BillingPeriod.containing(days[0].date), buyer=days[0].buyer.code)
    note = f"{days[0].buyer.name}: {days[0].objection}"
    return [Task(f"Declare {counted(len(days), 'day')} again, to which the buyer objects", note, url)]


register(Duty(name="objections", right="contracts.declare", tasks=_objected))
