from core.catalogue import Menu, register

register(
    Menu(
        "Registry",
        10,
        {
            "/customers/": "Customers",
            "/registrations/": "Registrations",
            "/connections/": "Disconnections",
            "/grid-points/": "Grid points",
            "/participants/": "Participants",
            "/transmission-customers/": "Transmission customers",
            "/utility-performance/": "Utilities' timeliness",
        },
    )
)
