"""The list of one meter's checks."""

from dataclasses import dataclass
from datetime import date

from core.accounts.actor import Actor, one
from core.catalogue import Action, Column, Report, register
from core.forms import Arguments, CodeField, PeriodArguments
from core.storage.rulebook import Rulebook
from metering import queries
from metering.rules.checks import FAILED, NOT_CHECKED, PASSED, Result
from metering.validation.checks import checked_days
from registry.forms import filter_field


class CheckArguments(PeriodArguments):
    sein = CodeField(label="SEIN")
    result = filter_field([FAILED, PASSED, NOT_CHECKED])


@dataclass(frozen=True)
class DatedResult(Result):
    date: date


def _checks(actor: Actor, given: Arguments) -> list[DatedResult]:
    meter = one(queries.whole_meters(actor), sein=given["sein"])
    period = given["period"]
    days = checked_days(meter, period.first_date, period.last_date, Rulebook.load())
    seen = set(
        queries.versions(actor).filter(meter=meter, date__range=period.bounds).values_list("date", flat=True)
    )
    return [
        DatedResult(result.number, result.check, result.result, result.detail, day.date)
        for day, results in days
        for result in results
        if day.date in seen and given["result"] in ("", result.result)
    ]


CHECK_COLUMNS = [
    Column("number", "Number", "count"),
    Column("check", "Check"),
    Column("result", "Result", "status", tones={PASSED: "good"}),
    Column("detail", "Detail"),
]
register(
    Report[DatedResult](
        name="meter-checks",
        title="Checks",
        description="The checks of Appendix D part A on one meter's days, and one of its range. Of these, only "
        "missing intervals block approval.",
        right="completeness.view",
        form=CheckArguments,
        rows=_checks,
        key=["date", "number"],
        columns=[Column("date", "Trading day", "date"), *CHECK_COLUMNS],
        actions=[
            Action("Upload diagnostics", "/imports/meter-diagnostics/"),
            Action("Upload phase data", "/imports/phase-data/"),
        ],
        empty="The meter has no readings in this billing period.",
    )
)
