import core  # Lets released import paths resolve.
