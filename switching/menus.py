from core.catalogue import Menu, register

register(
    Menu(
        "Switching",
        20,
        {
            "/switches/": "Switch requests",
            "/releases/": "Customer information",
            "/contract-ends/": "Contract ends",
            "/relocations/": "Relocations",
            "/last-resort/": "Last resort",
            "/mergers/": "Mergers",
        },
    )
)
