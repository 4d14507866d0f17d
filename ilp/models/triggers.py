"""Guards by which the database keeps a confirmed figure frozen."""

import pgtrigger


def frozen_once(moment: str, *fields: str) -> pgtrigger.Trigger:
    """Once the row has that moment, it and these fields never change."""
    changed = " OR ".join(f"OLD.{name} IS DISTINCT FROM NEW.{name}" for name in (moment, *fields))
    return pgtrigger.Protect(
        name=f"frozen_once_{moment}",
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition(f"OLD.{moment} IS NOT NULL AND ({changed})"),
    )


def kept_once(moment: str) -> pgtrigger.Trigger:
    return pgtrigger.Protect(
        name=f"kept_once_{moment}",
        operation=pgtrigger.Delete,
        condition=pgtrigger.Condition(f"OLD.{moment} IS NOT NULL"),
    )
