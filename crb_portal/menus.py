"""The main menu's places. Someone with many roles gets the first that fit, and finds the rest under All reports."""

from core.catalogue import Place, register
from core.market.roles import CUSTOMERS, EVERY_ROLE, METERING_PROVIDERS, REGULATORS, SUPPLIERS, Role

STAFF = {Role.CRB}
ASSESSORS = {Role.ASP, Role.ECO, Role.MO, Role.COMMITTEE, Role.PRES}

for place in (
    Place(
        "Start a switch",
        "plus",
        SUPPLIERS,
        {
            "/switches/start/": "One account",
            "/imports/switch-requests/": "Many, from a file",
            "/switches/file-signed/": "Signed on paper",
        },
    ),
    Place(
        "Switches",
        "switch",
        STAFF | SUPPLIERS | METERING_PROVIDERS | {Role.CC},
        {
            "/switches/queue/": "To decide",
            "/switches/pipeline/": "Pipeline",
            "/switches/": "All requests",
            "/contract-ends/": "Contract ends",
            "/releases/": "Customer information",
            "/relocations/": "Relocations",
            "/last-resort/": "Last resort",
            "/mergers/": "Mergers",
        },
    ),
    Place(
        "Attestations",
        "pen",
        SUPPLIERS | METERING_PROVIDERS | {Role.CC},
        {"/switches/signatures/": "To sign"},
    ),
    Place(
        "Close the month",
        "check",
        STAFF,
        {
            "/month/": "Tasks",
            "/runs/": "Runs",
            "/securities/": "Posted security",
            "/market-prices/": "Prices",
        },
    ),
    Place(
        "Customers",
        "site",
        STAFF | SUPPLIERS | {Role.DU, Role.CC, Role.ERC},
        {
            "/customers/": "Customers",
            "/imports/customers/": "Send forms",
            "/registrations/": "Registrations",
            "/connections/": "Disconnections",
        },
    ),
    Place(
        "Meter data",
        "meter",
        STAFF | METERING_PROVIDERS | {Role.SO},
        {
            "/meter-map/": "Complete the month",
            "/imports/meter-data/": "Upload readings",
            "/completeness/": "Completeness",
            "/trouble-reports/": "Trouble reports",
            "/unusual-values/": "Unusual values",
            "/estimates/": "Estimates",
            "/meters/": "Meters",
            "/installations/": "Installations",
        },
    ),
    Place(
        "Quantities",
        "chart",
        STAFF | SUPPLIERS | {Role.DU, Role.CC, Role.GEN},
        {
            "/energy/": "The month",
            "/gesq-totals/": "By grid point",
            "/facility-quantities/": "By facility",
            "/unit-quantities/": "By generating unit",
            "/statements/": "Statements",
            "/gesq-changes/": "Revisions",
        },
    ),
    Place(
        "Participants",
        "people",
        STAFF | REGULATORS | {Role.GOV},
        {
            "/participants/": "Participants",
            "/licences/": "Licences",
            "/grid-points/": "Grid points",
            "/ratings/": "Provider ratings",
            "/utility-performance/": "Utilities' timeliness",
            "/transmission-customers/": "Transmission customers",
        },
    ),
    Place(
        "Corrections",
        "pen",
        STAFF,
        {
            "/corrections/": "Put something right",
            "/amendments/": "Changes and corrections",
            "/jobs/": "Uploads and jobs",
            "/audit/": "Audit trail",
        },
    ),
    Place(
        "Reserve cases",
        "flag",
        ASSESSORS | {Role.GOV},
        {
            "/reserve-review/": "To review",
            "/reserve-cases/": "All cases",
            "/reserve-penalties/": "Counts and money",
            "/reserve-episodes/": "Episodes",
            "/reserve-breaches/": "Flagged intervals",
            "/reserve-circumstances/": "Circumstances",
            "/reserve-claims/": "Claims",
            "/run/reserves/": "Flag a period",
        },
    ),
    Place(
        "Enforcement",
        "scales",
        ASSESSORS | REGULATORS | {Role.GOV, Role.FIN, Role.BOARD},
        {
            "/reserve-enforcement/": "Penalties",
            "/reserve-sanctions/": "Sanctions",
            "/reserve-measures/": "Remedial measures",
            "/reserve-adjustments/": "Adjustments",
            "/reserve-statement/": "Statement lines",
            "/reserve-notices/": "Register of notices",
        },
    ),
    Place(
        "Reserve data",
        "meter",
        {Role.ASP, Role.ECO, Role.MO, Role.SO},
        {
            "/reserve-coverage/": "Coverage",
            "/reserve-facilities/": "Facilities",
            "/reserve-intervals/": "Offers and schedules",
            "/reserve-telemetry/": "Telemetry",
            "/outages/": "Outages",
            "/dispatch-instructions/": "Instructions",
        },
    ),
    Place(
        "Interruptible load",
        "bolt",
        SUPPLIERS | CUSTOMERS | REGULATORS | {Role.DU, Role.SO, Role.GEN},
        {
            "/ilp-alerts/": "Alerts",
            "/ilp-activations/": "Activations",
            "/ilp-calls/": "Calls",
            "/ilp-events/": "De-loading",
            "/ilp-agreements/": "Agreements",
            "/ilp-compensation/": "Compensation",
            "/ilp-statements/": "Statements",
            "/ilp-filings/": "Reports to regulators",
        },
    ),
    Place(
        "Contracts",
        "paper",
        SUPPLIERS | {Role.DU, Role.CC, Role.GEN},
        {
            "/contracts/": "Contract quantities",
            "/spot-positions/": "Spot position",
            "/securities/": "Posted security",
            "/market-prices/": "Prices",
        },
    ),
    Place(
        "Rules and dates",
        "calendar",
        EVERY_ROLE,
        {
            "/timetable/": "Timetable",
            "/switch-dates/": "Switch dates",
            "/calendar/": "Calendar",
            "/parameters/": "Rule parameters",
            "/rehearsals/": "Rehearsals",
        },
    ),
):
    register(place)
