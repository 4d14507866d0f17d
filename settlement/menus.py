from core.catalogue import Menu, register

register(
    Menu(
        "Settlement",
        40,
        {
            "/gesq-totals/": "Quantities",
            "/statements/": "Statements",
            "/facility-quantities/": "By facility",
            "/unit-quantities/": "By generating unit",
            "/spot-positions/": "Spot position",
            "/gesq/": "Five-minute quantities",
            "/gesq-changes/": "Changes between runs",
            "/runs/": "Runs",
            "/run/settle/": "Settle",
            "/contracts/": "Contract quantities",
            "/securities/": "Posted security",
            "/market-prices/": "Market prices",
        },
    )
)
