"""The reports of dates and parameters."""

from typing import NamedTuple

from core.accounts.actor import Actor
from core.administration import queries
from core.catalogue import Action, Column, Report, register
from core.forms import Arguments, CountField, DateField, Form, PeriodField, last_ended_period, today
from core.market.parameters import DatedValue, Parameter
from core.market.time import FIRST_YEAR, LAST_YEAR
from core.market.timetable import SwitchDates, TimetableItem
from core.storage.rulebook import Rulebook


class TimetableArguments(Form):
    period = PeriodField(required=False, initial=last_ended_period)


class FiledArguments(Form):
    filed = DateField(required=False, initial=today, label="Filed on", help_text="By default, today.")


class YearArguments(Form):
    year = CountField(required=False, min_value=FIRST_YEAR, max_value=LAST_YEAR, initial=lambda: today().year)


class OnArguments(Form):
    on = DateField(required=False, initial=today, label="In force on", help_text="By default, today.")


class ParameterRow(NamedTuple):
    parameter: Parameter
    value: DatedValue
    status: str


def _parameter_rows(actor: Actor, arguments: Arguments) -> list[ParameterRow]:
    day = arguments["on"] or today()
    rows = []
    for parameter in Rulebook.load().parameters.values():
        in_force = parameter.on(day)
        for value in parameter.values:
            if value is in_force:
                status = "in force"
            else:
                status = "future" if value.start_date and value.start_date > day else "replaced"
            rows.append(ParameterRow(parameter, value, status))
    return rows


register(
    Report[TimetableItem](
        name="timetable",
        title="Timetable",
        description="What is due after a billing period, and how each date is counted. A deadline is its last day.",
        right="rules.view",
        form=TimetableArguments,
        rows=lambda actor, given: list(
            Rulebook.load().timetable(given["period"] or last_ended_period()).values()
        ),
        key=["item"],
        columns=[
            Column("item", "Item", "code", on_page=False),
            Column("date", "Date", "date"),
            Column("title", "What"),
            Column("working", "How it is counted"),
            Column("citation", "Source"),
            Column("assumed", "Assumed", "yes-no", "is_assumed"),
        ],
    )
)

register(
    Report[SwitchDates](
        name="switch-dates",
        title="Switch dates",
        description="For a switch request filed on a day: when the assessment is due, and the earliest date on "
        "which the switch can take effect (Retail Rules 3.2.2.1).",
        right="rules.view",
        form=FiledArguments,
        rows=lambda actor, given: [Rulebook.load().switch_dates(given["filed"] or today())],
        is_sortable=False,
        key=["filed"],
        columns=[
            Column("filed", "Filed on", "date"),
            Column("assessment_due", "Assessment due", "date"),
            Column("earliest_effective_date", "Earliest effective date", "date"),
        ],
    )
)

register(
    Report[queries.CalendarDay](
        name="calendar",
        title="Calendar",
        description="Working days are Monday to Friday, except as listed here.",
        right="rules.view",
        form=YearArguments,
        rows=lambda actor, given: queries.calendar_days(given["year"] or today().year),
        key=["date"],
        columns=[
            Column("date", "Date", "date"),
            Column("weekday", "Day", compute=lambda day: f"{day.date:%A}"),
            Column("name", "Name"),
            Column("working", "Working day", "yes-no"),
            Column("source", "Set by"),
        ],
        actions=[Action("Change a day", "/imports/holidays/entry/"), Action("Upload", "/imports/holidays/")],
    )
)

register(
    Report[ParameterRow](
        name="parameters",
        title="Rule parameters",
        description="Every threshold, rate and count of days that the portal uses, with its source. A past "
        "period is always computed with the values then in force.",
        right="rules.view",
        form=OnArguments,
        rows=_parameter_rows,
        key=["key", "start_date"],
        columns=[
            Column("title", "Parameter", path="parameter__title"),
            Column("value", "Value", path="value__text"),
            Column("unit", "Unit", path="parameter__unit"),
            Column("start_date", "From", "date", "value__start_date"),
            Column("status", "Status", "status"),
            Column("assumed", "Assumed", "yes-no", "value__is_assumed"),
            Column("citation", "Source", path="value__citation"),
            Column("key", "Key", "code", "parameter__key"),
        ],
        actions=[
            Action("Add a later value", "/imports/parameters/entry/"),
            Action("Rehearse a rule", "/run/rehearse/"),
        ],
    )
)
