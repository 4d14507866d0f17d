"""How the closing of a billing period stands."""
