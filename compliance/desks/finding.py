"""What of reserve compliance can be searched for, and picked in a form."""

from compliance import queries
from compliance.models import Case, Resource
from core.catalogue import Finder, Hit, Picker, register

register(
    Finder[Resource](
        name="Reserve facility",
        right=queries.FACILITIES,
        rows=queries.facilities,
        paths=["name", "description"],
        hit=lambda row: Hit(row.title, row.name, row.get_absolute_url()),
    )
)
register(
    Finder[Case](
        name="Reserve case",
        right=queries.VIEW,
        rows=queries.cases,
        paths=["resource__name", "resource__description", "provider__name", "period"],
        hit=lambda row: Hit(row.title, row.resource.name, row.get_absolute_url()),
    )
)
register(
    Picker(
        name="resources",
        fields=["resource", "resource_name"],
        right=queries.FACILITIES,
        rows=queries.facilities,
        paths=["name", "description"],
        is_open=True,
    )
)
