from collections.abc import Collection
from datetime import datetime

from django.apps import AppConfig

from registry.supply import signals


def _facilities_changed(facility_ids: Collection[int], now: datetime, **signal: object) -> None:
    from switching.workflow.progress import follow_facilities

    follow_facilities(facility_ids=facility_ids, now=now)


class SwitchingConfig(AppConfig):
    name = "switching"

    def ready(self) -> None:
        signals.facilities_changed.connect(_facilities_changed)
