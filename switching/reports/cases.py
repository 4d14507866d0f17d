"""The lists of last-resort events, relocations, contract ends and releases."""

from collections.abc import Callable

from django.db.models import Q

from core.catalogue import ID, Action, Column, Report, register
from core.forms import ChoiceField, CountField, Form, today
from switching import queries
from switching.models import ContractEnd, LastResortEvent, Release, Relocation, SwitchRequest, Transfer
from switching.operations.releases import state_of

Case = LastResortEvent | Transfer | Relocation | ContractEnd | Release | SwitchRequest


def own_page(case: Case) -> str:
    return case.get_absolute_url()


ACCOUNT: list[Column[Case]] = [
    Column("du", "Utility", "code", "facility__du__code"),
    Column("account_number", "Account", "code", "facility__account_number", link=own_page),
]


def _status(tones: dict[str, str]) -> Column:
    return Column("status", "Status", "status", tones=tones)


CUSTOMER = Column("customer_name", "Customer", path="facility__customer_name")
SEARCH: list[str | Callable[[str], Q]] = ["facility__customer_name", "facility__account_number"]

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
            Column("transfer_date", "From", "date", "event__transfer_date"),
            _status(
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

RELOCATIONS = register(
    Report[Relocation](
        name="relocations",
        title="Relocations",
        description="Customers that move to another site (Retail Rules 3.2.3). Notice is given on the customer's page.",
        right="cases.view",
        search=SEARCH,
        rows=lambda actor, given: queries.relocations(actor),
        columns=[
            ID,
            *ACCOUNT,
            CUSTOMER,
            Column("date", "Moves on", "date"),
            Column("service_address", "To"),
            Column("grid_sein", "Grid point", "code", "grid_point__sein", on_page=False),
            Column("new_certificate", "New certificate", "yes-no", "has_new_certificate"),
            Column("supplier", "Supplier", "code", "supplier__code", on_page=False),
            Column("reason", "Reason", on_page=False),
            _status({"asked": "busy", "notified": "busy", "agreed": "busy", "declined": "warn"}),
        ],
        empty="No relocation concerns you.",
    )
)


END_STATUSES = (*queries.UNFINISHED_ENDS, "switched", "disconnected", "withdrawn")


class EndArguments(Form):
    status = ChoiceField({name: name.capitalize() for name in END_STATUSES}, blank="Any", required=False)


ENDS = register(
    Report[ContractEnd](
        name="contract-ends",
        title="Contract ends",
        description="Notices of termination or non-renewal, given on the customer's page. A facility that has not "
        "switched stays with its supplier until it does, or is disconnected (Retail Rules 3.2.5).",
        right="cases.view",
        form=EndArguments,
        filters={"status": "status"},
        search=SEARCH,
        rows=lambda actor, given: queries.contract_ends(actor, today()),
        columns=[
            ID,
            *ACCOUNT,
            CUSTOMER,
            Column("supplier", "Supplier", "code", "supplier__code"),
            Column("kind", "Kind"),
            Column("last_date", "Last day", "date"),
            Column("given_at", "Notice given", "moment", on_page=False),
            Column("disconnected_date", "Disconnected from", "date"),
            _status({"not switched": "warn", "switch filed": "busy", "switched": "good"}),
        ],
        empty="No notice concerns you.",
    )
)

RELEASES = register(
    Report[Release](
        name="releases",
        title="Customer information",
        description="A supplier gets a customer's information only with its consent, and each release is logged. "
        "Supply contract data is never released.",
        right="switches.trade",
        search=["facility__account_number", "supplier__code"],
        rows=lambda actor, given: queries.releases(actor),
        columns=[
            ID,
            *ACCOUNT,
            Column("supplier", "Supplier", path="supplier__name"),
            Column("scope", "Scope"),
            Column("last_date", "Until", "date"),
            Column("purpose", "Purpose", on_page=False),
            Column("fee_php", "Fee, PHP", "money", on_page=False),
            Column("asked_at", "Asked", "moment", on_page=False),
            Column("answered_at", "Answered", "moment", on_page=False),
            Column(
                "status",
                "Status",
                "status",
                compute=lambda release: state_of(release, today()),
                tones={"asked": "busy", "to verify": "busy", "fee unpaid": "warn"},
            ),
        ],
        actions=[Action("Ask for information", "/releases/new/")],
        empty="No request concerns you.",
    )
)
