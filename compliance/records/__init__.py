from compliance.records import case_acts, cases, enforcement, facilities, flags

__all__ = ["case_acts", "cases", "enforcement", "facilities", "flags"]
