"""Who takes part in the programme, and who pays for it."""
