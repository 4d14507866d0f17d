from core.catalogue import Menu, register

COMPLIANCE = {
    "/reserve-penalties/": "Counts and money",
    "/reserve-cases/": "Reserve cases",
    "/reserve-episodes/": "Episodes",
    "/reserve-breaches/": "Flagged intervals",
    "/reserve-changes/": "What changed",
    "/reserve-circumstances/": "Circumstances",
    "/reserve-claims/": "Claims",
    "/run/reserves/": "Flag a period",
}
ENFORCEMENT = {
    "/reserve-enforcement/": "Penalties",
    "/reserve-sanctions/": "Sanctions",
    "/reserve-measures/": "Remedial measures",
    "/reserve-statement/": "Statement lines",
    "/reserve-adjustments/": "Adjustments",
    "/reserve-notices/": "Register of notices",
}
DATA = {
    "/reserve-coverage/": "Data coverage",
    "/reserve-gaps/": "Data gaps",
    "/reserve-facilities/": "Reserve facilities",
    "/reserve-capacity/": "Capacity",
    "/reserve-intervals/": "Offers and schedules",
    "/reserve-telemetry/": "Telemetry",
    "/outages/": "Outages",
    "/reserve-deratings/": "De-ratings",
    "/reserve-settings/": "Unit settings",
    "/dispatch-instructions/": "Instructions",
}
register(Menu("Reserve compliance", 50, COMPLIANCE))
register(Menu("Reserve enforcement", 52, ENFORCEMENT))
register(Menu("Reserve data", 54, DATA))
