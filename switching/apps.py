from typing import Any

from django.apps import AppConfig

from registry.supply import signals


def _facilities_changed(sender: Any, signal: Any, **change: Any) -> None:
    from switching.workflow.progress import follow_facilities

    follow_facilities(**change)


class SwitchingConfig(AppConfig):
    name = "switching"

    def ready(self) -> None:
        signals.facilities_changed.connect(_facilities_changed)
