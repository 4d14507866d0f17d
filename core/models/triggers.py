"""Guards that the database itself enforces."""

import pgtrigger


def append_only() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


def never_deleted() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)


def only_struck_out() -> pgtrigger.Trigger:
    return pgtrigger.ReadOnly(name="only_struck_out", exclude=["struck_at"])
