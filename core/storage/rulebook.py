"""Loads the rule parameters and the calendar: each app's `parameters.toml`, then what staff added."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Self

from django.apps import apps
from django.db.models import QuerySet

from core.market.calendar import Calendar
from core.market.parameters import DatedValue, InForce, Parameter
from core.market.time import BillingPeriod
from core.market.timetable import SwitchDates, TimetableItem, switch_dates, timetable
from core.models import CalendarOverride, ParameterValue
from core.storage.prepared import prepared, values_where
from core.storage.request_cache import once_a_request


@cache
def declared_parameters() -> dict[str, Parameter]:
    files = [Path(app.path) / "parameters.toml" for app in apps.get_app_configs()]
    return {
        key: _parameter(key, table)
        for file in files
        if file.exists()
        for key, table in tomllib.loads(file.read_text(encoding="utf-8")).items()
    }


def _parameter(key: str, table: dict[str, Any]) -> Parameter:
    """A count is written as a TOML integer, and a decimal as a string, so that no float is involved."""
    choices = tuple(table.get("choices", ()))
    number = "count" if isinstance(table["values"][0]["value"], int) else "decimal"
    values = tuple(
        DatedValue(str(value["value"]), value["citation"], value.get("from"), value.get("assumed", False))
        for value in table["values"]
    )
    return Parameter(key, table["title"], table["unit"], "choice" if choices else number, choices, values)


@prepared
def _added_values() -> QuerySet[ParameterValue]:
    return ParameterValue.objects.order_by("id")


@dataclass(frozen=True)
class Rulebook:
    parameters: dict[str, Parameter]
    calendar: Calendar

    @classmethod
    @once_a_request
    def load(cls) -> Self:
        parameters = dict(declared_parameters())
        for row in (row for row in _added_values() if row.key in parameters):
            by_date = {value.start_date or date.min: value for value in parameters[row.key].values}
            by_date[row.start_date] = DatedValue(row.value, row.citation, row.start_date, row.is_assumed)
            values = tuple(by_date[day] for day in sorted(by_date))
            parameters[row.key] = replace(parameters[row.key], values=values)
        return cls(parameters, Calendar(dict(values_where(CalendarOverride, "date", "is_working"))))

    def proposing(self, values: Mapping[str, str]) -> Self:
        """With these values, by key, on every day."""
        proposed = {
            key: replace(self.parameters[key], values=(DatedValue(text, "Proposed"),))
            for key, text in values.items()
        }
        return replace(self, parameters=self.parameters | proposed)

    def on(self, day: date) -> InForce:
        return InForce(self.parameters, day)

    def timetable(self, period: BillingPeriod) -> dict[str, TimetableItem]:
        return timetable(period, rules=self.on(period.last_date), calendar=self.calendar)

    def switch_dates(self, filed: date) -> SwitchDates:
        return switch_dates(filed, rules=self.on(filed), calendar=self.calendar)
