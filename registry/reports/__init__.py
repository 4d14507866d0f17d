from registry.reports import facilities, monitoring, participants
