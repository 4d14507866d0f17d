"""The lists of applications, and the published list of registered installations."""

from core.accounts.actor import Actor
from core.catalogue import ID, Action, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, Form
from metering import queries
from metering.models import Installation, Meter
from registry.forms import filter_field
from registry.reports.columns import ACCOUNT, UTILITY


class InstallationArguments(Form):
    status = filter_field(Installation.Status.values)


INSTALLATION_STATUS = Column("status", "Status", "status", tones={"submitted": "busy", "returned": "warn"})

INSTALLATIONS = register(
    Report[Installation](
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
            Column("sein", "Meter", "code", link=Installation.get_absolute_url, names=queries.meter_names),
            UTILITY,
            ACCOUNT,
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


def _registered(actor: Actor, given: Arguments) -> Rows[Meter]:
    return Meter.objects.exclude(facility=None).select_related("rmsp", "facility__grid_point").order_by("-id")


register(
    Report[Meter](
        name="registered-installations",
        title="Registered installations",
        description="The published list of customers' metering installations (Retail Metering Manual 4.4.4). It "
        "names no customer.",
        right="participants.view",
        search=["sein", "rmsp__code"],
        rows=_registered,
        columns=[
            Column("sein", "SEIN", "code"),
            Column("rmsp", "Provider", path="rmsp__name"),
            Column("trading_node", "Trading node", "code", "facility__grid_point__trading_node"),
            Column("registered_at", "Registered", "moment"),
            Column("end_date", "Last day in service", "date"),
        ],
    )
)
