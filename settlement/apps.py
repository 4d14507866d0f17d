from typing import Any

from django.apps import AppConfig

from registry.supply import signals


def _supply_changed(sender: Any, signal: Any, **change: Any) -> None:
    from settlement.operations.revisions import mark_for_revision

    mark_for_revision(**change)


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        signals.supply_changed.connect(_supply_changed)
