from registry.reports import facilities, participants, regulators
