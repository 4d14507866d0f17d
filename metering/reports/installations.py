"""The lists of applications, and the published list of registered installations."""

from core.catalogue import ID, Action, Column, Report, register
from core.forms import ChoiceField, Form
from metering import queries
from metering.models import Installation, Meter


class InstallationArguments(Form):
    status = ChoiceField(dict(Installation.Status.choices), blank="Any", required=False)


INSTALLATION_STATUS = Column("status", "Status", "status", tones={"submitted": "busy", "returned": "warn"})

INSTALLATIONS = register(
    Report(
        name="installations",
        title="Installations",
        description="Providers' applications to register a metering installation. A switch is approved only once "
        "the facility has one (Retail Metering Manual 4.4).",
        right="installations.view",
        form=InstallationArguments,
        filters={"status": "status"},
        search=["sein", "facility__account_number"],
        rows=lambda actor, given: queries.installations(actor),
        columns=[
            ID,
            Column("sein", "SEIN", "code", link=Installation.get_absolute_url),
            Column("du", "Utility", "code", "facility__du__code"),
            Column("account_number", "Account", "code", "facility__account_number"),
            Column("rmsp", "Provider", "code", "rmsp__code"),
            Column("trading_node", "Trading node", "code", "grid_point__trading_node"),
            Column("submitted_at", "Submitted", "moment"),
            INSTALLATION_STATUS,
        ],
        actions=[
            Action("Register an installation", "/installations/new/"),
            Action("Published list", "/registered-installations/"),
        ],
        empty="No application has been made.",
    )
)

register(
    Report(
        name="registered-installations",
        title="Registered installations",
        description="The published list of customers' metering installations (Retail Metering Manual 4.4.4). It "
        "names no customer.",
        right="participants.view",
        search=["sein", "rmsp__code"],
        rows=lambda actor, given: (
            Meter.objects.exclude(facility=None)
            .select_related("rmsp", "facility__grid_point")
            .order_by("-id")
        ),
        columns=[
            Column("sein", "SEIN", "code"),
            Column("rmsp", "Provider", path="rmsp__name"),
            Column("trading_node", "Trading node", "code", "facility__grid_point__trading_node"),
            Column("registered_at", "Registered", "moment"),
            Column("end_date", "Last day in service", "date"),
        ],
    )
)
