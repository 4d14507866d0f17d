from core.catalogue import Menu, register

register(
    Menu(
        "Reserve compliance",
        50,
        {
            "/reserve-penalties/": "Counts and money",
            "/reserve-cases/": "Reserve cases",
            "/reserve-episodes/": "Episodes",
            "/reserve-breaches/": "Flagged intervals",
            "/reserve-changes/": "What changed",
            "/reserve-circumstances/": "Circumstances",
            "/reserve-claims/": "Claims",
            "/run/reserves/": "Flag a period",
        },
    )
)
register(
    Menu(
        "Reserve enforcement",
        52,
        {
            "/reserve-enforcement/": "Penalties",
            "/reserve-sanctions/": "Sanctions",
            "/reserve-measures/": "Remedial measures",
            "/reserve-statement/": "Statement lines",
            "/reserve-adjustments/": "Adjustments",
            "/reserve-notices/": "Register of notices",
        },
    )
)
register(
    Menu(
        "Reserve data",
        54,
        {
            "/reserve-coverage/": "Data coverage",
            "/reserve-gaps/": "Data gaps",
            "/reserve-facilities/": "Reserve facilities",
            "/reserve-capacity/": "Capacity",
            "/reserve-intervals/": "Offers and schedules",
            "/outages/": "Outages",
            "/reserve-deratings/": "De-ratings",
            "/reserve-settings/": "Unit settings",
            "/dispatch-instructions/": "Instructions",
        },
    )
)
