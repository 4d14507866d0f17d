"""The load that a facility dropped, against its baseline."""
