from registry.records import facilities, participants
