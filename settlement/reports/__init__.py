from settlement.reports import contracts, prices, quantities, securities, statements, working
