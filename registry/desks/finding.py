"""What of the registry can be searched for, and picked in a form."""

from collections.abc import Set
from functools import partial

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.catalogue import Finder, Hit, Picker, register
from core.market.roles import CUSTOMERS, EVERY_ROLE, METERING_PROVIDERS, SUPPLIERS, Role
from core.models import Organisation
from registry import queries
from registry.models import Facility

PARTICIPANTS = {
    "utilities": ({Role.DU}, ["du"]),
    "providers": (METERING_PROVIDERS | {Role.SO}, ["rmsp", "provider"]),
    "suppliers": (SUPPLIERS, ["supplier", "successor"]),
    "last-resort": ({Role.SOLR}, ["solr"]),
    "generators": ({Role.GEN}, ["generator", "seller"]),
    "customers": (CUSTOMERS, ["customer", "member"]),
    "administrators": ({Role.DU, Role.SO}, ["administrator"]),
    "participants": (EVERY_ROLE, ["participant", "buyer"]),
}


def _holders(roles: Set[str], actor: Actor) -> QuerySet[Organisation]:
    """The list of participants is the market's common knowledge."""
    return Organisation.objects.filter(roles__overlap=sorted(roles)).order_by("name")


register(
    Finder[Facility](
        name="Customer",
        right="customers.view",
        rows=lambda actor: queries.facilities(actor).select_related(None).select_related("du").order_by(),
        paths=["customer_name", "account_number"],
        hit=lambda row: Hit(row.customer_name or str(row), str(row), f"/customers/{row.pk}/"),
    )
)
register(
    Finder[Organisation](
        name="Participant",
        right="participants.view",
        rows=partial(_holders, EVERY_ROLE),
        paths=["name", "code"],
        hit=lambda row: Hit(row.name, row.code, f"/participants/{row.pk}/"),
    )
)
register(
    Picker(
        name="grid-points",
        fields=["grid_sein"],
        right="grid-points.view",
        rows=queries.grid_points,
        paths=["sein", "trading_node"],
    )
)
for name, (roles, fields) in PARTICIPANTS.items():
    rows = partial(_holders, roles)
    register(Picker(name=name, fields=fields, right="participants.view", rows=rows, paths=["code", "name"]))
