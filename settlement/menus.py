from core.catalogue import Menu, register

register(
    Menu(
        "Settlement",
        40,
        {
            "/gesq-totals/": "Quantities",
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
