from settlement.records import contracts, quantities, securities  # noqa: F401
