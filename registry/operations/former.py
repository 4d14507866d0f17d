"""Recognises an old register that is sent again, by the values that the audit trail says a row has had."""

from django.db.models import Model

from core.accounts import audit
from core.market.refusals import Finding, Level
from core.models import AuditEntry


def once_had(row: Model, field: str, shown: object) -> bool:
    """`shown` is the value as core.registers.changes writes it."""
    was = {f"details__{field}__startswith": f"“{shown}” to "}
    return AuditEntry.objects.filter(subject_key=audit.key_of(row), **was).exists()


def kept(entry: int, column: str, present: object) -> Finding:
    said = (
        f"This was on record once. The record has {present} since, and stays as it is."
        " To go back, say why in correction_reason."
    )
    return Finding(said, Level.WARNING, column=column, entry=entry)
