"""The lists of alerts, activations, calls and events."""

from decimal import Decimal

from django.utils import timezone

from core.catalogue import ID, Action, Column, Report, register
from ilp import queries
from ilp.models import Activation, Alert, Call, Event
from ilp.papers import summaries
from ilp.programme import console
from ilp.reports.columns import OWN_FACILITY, STATUS_NOW, TONES, AnyPeriod, own_page, page_of, status_column

FROM = Column("from", "From", "moment", "start_at")
TO = Column("to", "To", "moment", "end_at")

ALERTS = register(
    Report[Alert](
        name="ilp-alerts",
        title="Alerts",
        description="The System Operator's yellow and red alerts, and the DOE's dry runs. Open one to call customers.",
        right="ilp.follow",
        rows=lambda actor, given: queries.alerts(actor),
        columns=[
            ID,
            Column("grid", "Grid", link=own_page),
            Column("level", "Level", "status", tones=TONES),
            FROM,
            TO,
            Column("timing", "Notice", compute=lambda row: row.timing),
            Column("deficiency_mw", "Deficiency, MW", "number"),
            Column("cause", "Cause", on_page=False),
            Column("issuer", "Issued by", "code", "issuer__code", on_page=False),
            Column("issued_at", "Issued", "moment", on_page=False),
            Column("lifted_at", "Lifted", "moment", on_page=False),
            STATUS_NOW,
        ],
        actions=[
            Action("Issue an alert", "/ilp-alerts/new/"),
            Action("Order a dry run", "/ilp-alerts/dry-run/"),
        ],
        empty="No alert has been issued.",
    )
)

register(
    Report[summaries.RedAlert](
        name="ilp-red-alerts",
        title="Red alerts",
        description="Each red alert, and the programmes that it activated (ILP Rules, Article VII, section 3).",
        right="ilp.oversee",
        form=AnyPeriod,
        rows=lambda actor, given: summaries.red_alerts(queries.alerts(actor), given["period"]),
        key=["grid", "from"],
        columns=summaries.RED_ALERT_COLUMNS,
        actions=[Action("File with the ERC", "/ilp-filings/red-alerts/")],
    )
)


def _committed(activation: Activation) -> Decimal:
    return console.tally(activation, timezone.now()).committed


ACTIVATIONS = register(
    Report[Activation](
        name="ilp-activations",
        title="Activations",
        description="Each opens the console from which you call customers and follow their answers.",
        right="ilp.administer",
        rows=lambda actor, given: queries.activations(actor),
        columns=[
            ID,
            Column("from", "From", "moment", "start_at", link=own_page),
            TO,
            Column("alert", "Alert", compute=lambda row: str(row.alert), link=page_of("alert")),
            Column("mw_needed", "MW needed", "number"),
            Column("mw_committed", "MW committed", "number", compute=_committed),
            STATUS_NOW,
        ],
        actions=[Action("Choose an alert", "/ilp-alerts/")],
        empty="You have answered no alert.",
    )
)

register(
    Report[Call](
        name="ilp-calls",
        title="Calls to de-load",
        description="What each facility was asked, and what it answered. Open a call to answer it.",
        right="ilp.view",
        rows=lambda actor, given: queries.calls(actor),
        search=["site__code"],
        columns=[
            ID,
            OWN_FACILITY,
            STATUS_NOW,
            Column("from", "From", "moment", "activation__start_at"),
            Column("to", "To", "moment", "activation__end_at"),
            Column("mw", "MW", "number"),
            Column("reason", "Reason"),
        ],
        empty="No facility of yours has been called.",
    )
)

EVENTS = register(
    Report[Event](
        name="ilp-events",
        title="De-loading and load drops",
        description="Instructed de-loading, which is paid, and load dropping, which never is.",
        right="ilp.view",
        rows=lambda actor, given: queries.events(actor),
        search=["site__code", "kind"],
        columns=[
            ID,
            OWN_FACILITY,
            Column("kind", "Kind"),
            FROM,
            TO,
            Column("cause", "Cause"),
            Column("remaining_kw", "Load that remained, kW", "number"),
            status_column(lambda row: "withdrawn" if row.withdrawn_at else "recorded"),
        ],
        actions=[
            Action("Record one", "/imports/ilp-events/entry/"),
            Action("Upload", "/imports/ilp-events/"),
        ],
    )
)
