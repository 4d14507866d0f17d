"""The lists of last-resort events and of their facilities."""

from core.catalogue import ID, Action, Column, Report, register
from core.forms import ChoiceField, CountField, Form, today
from switching import queries
from switching.models import LastResortEvent, Transfer
from switching.reports.columns import ACCOUNT, CUSTOMER, SEARCH, own_page, status_column

EVENTS = register(
    Report[LastResortEvent](
        name="last-resort",
        title="Last resort",
        description="When a supplier fails, all its customers may pass to a supplier of last resort (Retail Rules 3.4).",
        right="switches.view",
        rows=lambda actor, given: queries.last_resort_events(actor),
        columns=[
            ID,
            Column("supplier", "Defaulting supplier", path="supplier__name", link=own_page),
            Column("transfer_date", "Transfer date", "date"),
            Column("declared_at", "Declared", "moment"),
            Column("closes_at", "Filing closes", "moment"),
            Column("reason", "Reason"),
            Column("struck_at", "Struck out", "moment"),
        ],
        actions=[
            Action("Declare an event", "/last-resort/declare/"),
            Action("Left without a supplier", "/unsupplied/"),
        ],
        empty="No last-resort event concerns you.",
    )
)


class TransferArguments(Form):
    event = CountField(required=False, help_text="Its number.")
    status = ChoiceField(dict(Transfer.Status.choices), blank="Any", required=False)


TRANSFERS = register(
    Report[Transfer](
        name="transfers",
        title="Last-resort transfers",
        description="Each facility of a last-resort event, and how far it has come.",
        right="switches.view",
        form=TransferArguments,
        filters={"event": "event", "status": "status"},
        search=SEARCH,
        rows=lambda actor, given: queries.transfers(actor),
        columns=[
            ID,
            *ACCOUNT,
            CUSTOMER,
            Column("solr", "Supplier of last resort", "code", "solr__code"),
            Column("transfer_date", "From", "date", "start_date"),
            status_column(
                {
                    "transferred": "good",
                    "filed": "busy",
                    "chosen": "busy",
                    "not filed": "bad",
                    "declined": "warn",
                }
            ),
        ],
    )
)

register(
    Report[Transfer](
        name="unsupplied",
        title="Left without a supplier",
        description="Facilities that have had no supplier since a last-resort event. "
        "Their energy falls in their utility's remainder.",
        right="unsupplied.view",
        search=SEARCH,
        rows=lambda actor, given: queries.unsupplied(actor, today()),
        columns=TRANSFERS.columns,
        empty="Every such facility has a supplier.",
    )
)
