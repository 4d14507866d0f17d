"""A person's saved views."""

from core.administration import queries
from core.catalogue import ID, Column, Report, register
from core.models import SavedView

VIEWS = register(
    Report[SavedView](
        name="views",
        title="Saved views",
        description="The filters, columns and order that you have saved, from any list.",
        right="account.use",
        rows=lambda actor, given: queries.saved_views(actor),
        columns=[
            ID,
            Column("name", "View", link=lambda view: f"/views/{view.pk}/"),
            Column("report", "List", link=lambda view: view.address),
            Column("query", "Arguments", on_page=False),
        ],
        empty="You have saved no view. Any list has “Save this view”.",
    )
)
