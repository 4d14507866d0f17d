from core.catalogue import Menu, register

register(
    Menu(
        "Metering",
        30,
        {
            "/imports/meter-data/": "Upload readings",
            "/completeness/": "Completeness",
            "/meter-days/": "Meter-days",
            "/trouble-reports/": "Trouble reports",
            "/unusual-values/": "Unusual values",
            "/estimates/": "Estimates",
            "/meters/": "Meters",
            "/installations/": "Installations",
            "/generating-units/": "Generating units",
            "/ratings/": "Provider ratings",
            "/run/approve/": "Approve",
        },
    )
)
