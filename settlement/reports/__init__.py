from settlement.reports import contracts, prices, quantities, securities  # noqa: F401
