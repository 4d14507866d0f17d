from settlement.reports import contracts, prices, quantities  # noqa: F401
