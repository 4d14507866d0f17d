from core.catalogue import Menu, register

register(
    Menu(
        "Interruptible load",
        60,
        {
            "/ilp-alerts/": "Alerts",
            "/ilp-activations/": "Activations",
            "/ilp-calls/": "Calls to de-load",
            "/ilp-events/": "De-loading and load drops",
            "/ilp-agreements/": "Agreements",
            "/ilp-facilities/": "Facilities",
            "/ilp-filings/": "Reports to regulators",
        },
    )
)
register(
    Menu(
        "De-loading pay",
        61,
        {
            "/ilp-readings/": "De-loaded kWh",
            "/ilp-allocations/": "Re-declarations",
            "/ilp-compensation/": "Compensation",
            "/ilp-statements/": "Statements",
            "/ilp-settlements/": "Customers' settlements",
            "/ilp-disputes/": "Disputes",
            "/ilp-recoveries/": "Recovery",
        },
    )
)
