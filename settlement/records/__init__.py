from settlement.records import contracts, quantities, securities, statements
