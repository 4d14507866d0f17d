from core.administration import queries
from core.administration.operations import views
from core.administration.reports.views import VIEWS
from core.catalogue import Act, Action, Facts, Record, register
from core.forms import Form, TextField
from core.models import SavedView


class ViewForm(Form):
    name = TextField(max_length=60, label="Name of the view")
    report = TextField(max_length=64, label="List", help_text="As in its address, such as switches.")
    query = TextField(required=False, max_length=2000, label="Arguments", help_text="As in its address.")


VIEW = register(
    Record[SavedView](
        name="views",
        right="account.use",
        rows=queries.saved_views,
        facts=[Facts("View", VIEWS.columns[1:])],
        links=lambda actor, view: [Action("Open the view", view.address, "primary")],
    )
)
register(
    Act(
        name="new",
        under="views",
        label="Save the view",
        description="Only you see it, above its list.",
        right="account.use",
        form=ViewForm,
        operation=views.save_view,
    )
)
register(
    Act[SavedView](
        name="remove",
        label="Remove the view",
        description="The list and its rows stay as they are.",
        right="account.use",
        record=VIEW,
        subject="view",
        operation=views.remove_view,
        tone="danger",
    )
)
