"""What of settlement can be picked in a form."""

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import Picker, register
from settlement import queries
from settlement.models import Run


def _runs(actor: Actor) -> QuerySet[Run]:
    return queries.runs(actor).order_by("number")


register(
    Picker(
        name="runs",
        fields=["run"],
        right="quantities.view",
        rows=_runs,
        paths=["number", "kind"],
        within=["period"],
        blank="The latest",
    )
)
