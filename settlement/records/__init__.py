from settlement.records import contracts, quantities  # noqa: F401
