"""Guards that the database itself enforces."""

import pgtrigger


def append_only() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


def never_deleted() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete)


def notes_its_changes() -> pgtrigger.Trigger:
    """Sets `changed_at` when any other value changes."""
    return pgtrigger.Trigger(
        name="notes_its_changes",
        when=pgtrigger.Before,
        operation=pgtrigger.Update,
        func="NEW.changed_at := OLD.changed_at;"
        " IF NEW IS DISTINCT FROM OLD THEN NEW.changed_at := clock_timestamp(); END IF; RETURN NEW;",
    )


def only_struck_out() -> pgtrigger.Trigger:
    return pgtrigger.ReadOnly(name="only_struck_out", exclude=["struck_at"])
