from datetime import date
from typing import Any

from django.apps import AppConfig

from core.market.time import FIRST_YEAR, BillingPeriod
from registry.supply import signals

EARLIEST = date(FIRST_YEAR, 1, 1)


def _supply_changed(*, sender: object, signal: object, **change: Any) -> None:
    from settlement.models import Run

    # Most changes come before any run, and need not load the engine.
    if Run.objects.filter(
        period__gte=str(BillingPeriod.containing(max(change["from_date"], EARLIEST)))
    ).exists():
        from settlement.operations.revisions import mark_for_revision

        mark_for_revision(**change)


class SettlementConfig(AppConfig):
    name = "settlement"

    def ready(self) -> None:
        signals.supply_changed.connect(_supply_changed)
