from core.catalogue import Menu, register

register(
    Menu(
        "Metering",
        30,
        {
            "/imports/meter-data/": "Upload readings",
            "/meter-days/": "Meter-days",
            "/trouble-reports/": "Trouble reports",
            "/meters/": "Meters",
            "/installations/": "Installations",
            "/run/approve/": "Approve",
        },
    )
)
