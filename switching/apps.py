from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING

from django.apps import AppConfig

from core.market.calendar import Calendar
from core.storage.signals import calendar_changed
from registry.supply import signals

if TYPE_CHECKING:
    from core.accounts.actor import Actor


def _facilities_changed(facility_ids: Collection[int], now: datetime, **signal: object) -> None:
    from switching.workflow.progress import follow_facilities

    follow_facilities(facility_ids=facility_ids, now=now)


def _supply_recorded(
    actor: "Actor", defaults: Mapping[int, Mapping[str, date]], now: datetime, **signal: object
) -> None:
    from switching.models import ContractEnd, LastResortEvent, Relocation, SwitchRequest

    # An opening load comes before any case, and need not load the operations.
    if any(case.objects.exists() for case in (SwitchRequest, LastResortEvent, Relocation, ContractEnd)):
        from switching.operations import endings, hindrances, last_resort, relocation

        last_resort.follow_defaults(defaults=defaults, now=now)
        hindrances.follow_endings(actor=actor, facility_ids=defaults.keys(), now=now)
        relocation.follow_supply(actor=actor, facility_ids=defaults.keys(), now=now)
        endings.follow_supply(facility_ids=defaults.keys(), now=now)


def _fitness_changed(actor: "Actor", from_dates: Mapping[int, date], now: datetime, **signal: object) -> None:
    if from_dates:
        from switching.operations.hindrances import follow_fitness

        follow_fitness(actor=actor, from_dates=from_dates, now=now)


def _calendar_changed(before: Calendar, now: datetime, **signal: object) -> None:
    from switching.operations.endings import follow_calendar

    follow_calendar(before=before, now=now)


class SwitchingConfig(AppConfig):
    name = "switching"

    def ready(self) -> None:
        signals.facilities_changed.connect(_facilities_changed)
        signals.supply_recorded.connect(_supply_recorded)
        signals.fitness_changed.connect(_fitness_changed)
        calendar_changed.connect(_calendar_changed)
