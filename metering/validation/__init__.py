"""What is wrong with a meter's days, or missing from them."""
