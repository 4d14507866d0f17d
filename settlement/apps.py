from datetime import date, datetime

from django.apps import AppConfig

from registry.supply import signals


def _supply_changed(*, from_date: date, reason: str, now: datetime, **signal: object) -> None:
    from settlement.operations.revisions import mark_for_revision

    mark_for_revision(from_date=from_date, reason=reason, now=now)


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        signals.supply_changed.connect(_supply_changed)
