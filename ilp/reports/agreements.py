"""The lists of agreements, facilities and baselines."""

from django.utils import timezone

from core.catalogue import ID, Action, Column, Report, register
from ilp import queries
from ilp.models import Agreement, Baseline, Site
from ilp.reports.columns import ADMINISTRATOR, OWN_FACILITY, STATUS, code_of, own_page, status_column

STANDING: Column[Agreement | Site] = status_column(lambda row: row.status_during((timezone.now(),) * 2))

AGREEMENTS = register(
    Report[Agreement](
        name="ilp-agreements",
        title="Interruptible load agreements",
        description="Under each, a customer runs its own generators in a grid emergency, and is paid what that costs.",
        right="ilp.view",
        rows=lambda actor, given: queries.agreements(actor),
        search=["code", "customer_name"],
        columns=[
            ID,
            Column("agreement", "Agreement", "code", "code", link=own_page),
            Column("customer_name", "Customer"),
            Column("customer", "Customer's code", "code", "customer__code", on_page=False),
            Column("kind", "Kind", compute=lambda row: row.kind),
            ADMINISTRATOR,
            Column("supplier", "Supplier", "code", "supplier__code"),
            Column("grid", "Grid", on_page=False),
            Column("scheme", "Scheme"),
            Column("start_date", "In force from", "date", on_page=False),
            Column("end_date", "Last day", "date"),
            STANDING,
        ],
        actions=[Action("Draw up an agreement", "/ilp-agreements/new/")],
        empty="You are party to no agreement.",
    )
)

SITES = register(
    Report[Site](
        name="ilp-facilities",
        title="Interruptible facilities",
        description="What each facility can de-load, and when (ILP Agreement, Annex A).",
        right="ilp.view",
        rows=lambda actor, given: queries.sites(actor),
        search=["code", "name", "sin", "city"],
        columns=[
            ID,
            Column("facility", "Facility", "code", "code", link=own_page),
            Column("name", "Name"),
            code_of("agreement", "Agreement", "agreement"),
            Column("sin", "SIN", "code", on_page=False),
            Column("sein", "SEIN", "code", "meter__sein", on_page=False),
            Column(
                "basis",
                "Measured by",
                compute=lambda row: "meter" if row.meter_id else "profile",
                on_page=False,
            ),
            Column("address", "Address", on_page=False),
            Column("city", "City"),
            Column("available_mw", "Available MW", "number"),
            Column(
                "available_hours",
                "Available hours",
                compute=lambda row: f"{row.from_hour:02}:00 to {row.to_hour:02}:00",
            ),
            Column("response_hours", "Hours to de-load", "number"),
            Column("reload_hours", "Hours to re-load", "number", on_page=False),
            Column("min_running_hours", "Shortest run, hours", "number", on_page=False),
            Column("max_running_hours", "Longest run, hours", "number", on_page=False),
            Column("end_date", "Last day", "date", compute=lambda row: row.end_date, on_page=False),
            STANDING,
        ],
        actions=[
            Action("Add a facility", "/imports/ilp-facilities/entry/"),
            Action("Upload", "/imports/ilp-facilities/"),
            Action("Baselines", "/ilp-baselines/"),
        ],
    )
)

BASELINES = register(
    Report[Baseline](
        name="ilp-baselines",
        title="Baselines",
        description="The load that a facility would have drawn. The last agreed one that has begun counts.",
        right="ilp.view",
        rows=lambda actor, given: queries.baselines(actor),
        search=["site__code"],
        columns=[
            ID,
            OWN_FACILITY,
            Column("proposed_at", "Proposed", "moment"),
            Column("start_date", "In force from", "date"),
            Column("awaiting", "Waits for", compute=lambda row: ", ".join(row.awaiting)),
            Column("agreed_at", "Agreed", "moment"),
            STATUS,
        ],
        actions=[Action("Upload", "/imports/ilp-baselines/")],
    )
)
