"""Who supplies each facility, and when."""
