"""What of the Interruptible Load Program can be searched for, and picked in a form."""

from core.catalogue import Finder, Hit, Picker, register
from ilp import queries
from ilp.models import Site

register(
    Finder[Site](
        name="Interruptible facility",
        right="ilp.view",
        rows=queries.sites,
        paths=["name", "code"],
        hit=lambda row: Hit(row.title, row.code, f"/ilp-facilities/{row.pk}/"),
    )
)
register(
    Picker(
        name="ilp-facilities",
        fields=["facility"],
        right="ilp.view",
        rows=queries.sites,
        paths=["code", "name"],
        is_open=True,
    )
)
register(
    Picker(name="agreements", fields=["agreement"], right="ilp.view", rows=queries.agreements, paths=["code"])
)
