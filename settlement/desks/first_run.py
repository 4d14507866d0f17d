"""The task list that leads an empty portal to its first run."""

from dataclasses import replace

from django.db.models import Exists

from core.accounts.actor import Actor
from core.catalogue import Duty, Task, query_link, register
from core.forms import last_ended_period
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.models import Organisation
from metering.models import Meter, MeterPeriod
from registry.models import Facility, GridPoint, SupplyPeriod
from settlement import queries

# Each with the rows of which one shows that it is begun.
REGISTERS = {
    Task(
        "Register the participants",
        "The utilities first, with the suppliers and metering providers.",
        "/imports/participants/",
        "Add participants",
    ): Organisation.objects.filter(roles__contains=[Role.DU]),
    Task(
        "Register the grid points",
        "Where each utility takes energy from the grid.",
        "/imports/grid-points/",
        "Add grid points",
    ): GridPoint.objects.all(),
    Task(
        "Load the customers",
        "From the utilities' forms. A utility can also send its own.",
        "/imports/customers/",
        "Add customers",
    ): Facility.objects.all(),
    Task(
        "Register their meters", "Each with its provider and its interval.", "/imports/meters/", "Add meters"
    ): Meter.objects.exclude(facility=None),
    Task(
        "Say who supplies whom",
        "The opening registrations. Later changes come as switches.",
        "/imports/registrations/",
        "Add registrations",
    ): SupplyPeriod.objects.all(),
    Task(
        "Receive the readings",
        "A billing period of the grid points' and customers' meters.",
        "/imports/meter-data/",
        "Add readings",
    ): MeterPeriod.objects.all(),
}


def _tasks(actor: Actor) -> list[Task]:
    if queries.latest_run(actor):
        return []
    crb = Organisation.objects.filter(pk=actor.organisation.pk)
    are_done = crb.values_list(*map(Exists, REGISTERS.values())).get()
    earliest = MeterPeriod.objects.order_by("first_date").values_list("first_date", flat=True).first()
    period = BillingPeriod.containing(earliest) if earliest else last_ended_period()
    last = Task(
        "Publish the first run",
        "Check and approve the readings, then settle them.",
        query_link("/month/", period=period),
        "Settle the month",
    )
    tasks, first_open = [], [*are_done, False].index(False)
    for at, (task, is_done) in enumerate(zip([*REGISTERS, last], [*are_done, False], strict=True)):
        if is_done:
            tasks.append(replace(task, status="Done", tone="good", button="Add more"))
        elif at == first_open:
            tasks.append(replace(task, status="Next", tone="busy"))
        else:
            tasks.append(replace(task, status="Not yet"))
    return tasks


register(Duty(name="first run", right="settlement.run", tasks=_tasks, heading="Start the portal"))
