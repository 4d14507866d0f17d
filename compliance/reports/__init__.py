from compliance.reports import coverage, data, enforcement, flags

__all__ = ["coverage", "data", "enforcement", "flags"]
