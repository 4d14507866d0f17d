"""What the steps of a reserve case share."""
