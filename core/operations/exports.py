from collections.abc import Mapping
from datetime import datetime
from typing import Any

from core import audit
from core.access import Actor
from core.listing import Report, Rows


def export_rows(*, actor: Actor, report: Report, arguments: Mapping[str, Any], now: datetime) -> Rows:
    """A report's rows for a file. Data that leaves the portal is audited."""
    rows = report.select(actor, arguments)
    details = {name: arguments[name] for name in report.arguments_form.base_fields if arguments.get(name)}
    audit.record(actor=actor, action="exported", subject=report.name, now=now, details=details)
    return rows
