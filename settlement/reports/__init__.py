from settlement.reports import contracts, prices, quantities, securities, statements, working  # noqa: F401
