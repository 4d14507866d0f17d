"""Registers, whose entries come from a file, a page or JSON alike."""
