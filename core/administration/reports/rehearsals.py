"""Rehearsals, their results, and the parameters that can be rehearsed."""

from typing import NamedTuple

from django.db.models import QuerySet

from core import catalogue
from core.accounts.actor import Actor, one
from core.administration import queries
from core.administration.operations.rehearsals import REHEARSE
from core.catalogue import ID, Action, Column, Report, register
from core.forms import Arguments, CountField, Form, PeriodField, today
from core.market.parameters import Parameter
from core.models import Rehearsal, RehearsalLine
from core.storage.rulebook import Rulebook

NEW = Action("Rehearse a rule", "/run/rehearse/")
RESULT: list[Column[RehearsalLine]] = [
    Column("item", "Item"),
    Column("participant", "Participant", "code"),
    Column(
        "result",
        "By the rule",
        "status",
        compute=lambda row: row.result,
        tones={"gains": "good", "loses": "bad"},
    ),
    Column("php_gain_by_rule", "Gain by the rule, PHP", "money", compute=lambda row: row.php_gain_by_rule),
    Column("php_gain_by_data", "Gain by later data, PHP", "money", compute=lambda row: row.php_gain_by_data),
    Column("php_gain", "Gain on published, PHP", "money", compute=lambda row: row.php_gain, on_page=False),
    Column("php_published", "PHP published", "money"),
    Column("php_today", "PHP today", "money"),
    Column("php_proposed", "PHP proposed", "money"),
    Column("kwh_by_rule", "kWh by the rule", "energy", compute=lambda row: row.kwh_by_rule),
    Column("kwh_by_data", "kWh by later data", "energy", compute=lambda row: row.kwh_by_data),
    Column("kwh_published", "kWh published", "energy"),
    Column("kwh_today", "kWh today", "energy", on_page=False),
    Column("kwh_proposed", "kWh proposed", "energy", on_page=False),
    Column("incomplete", "Incomplete", "yes-no", "is_incomplete"),
    Column("remark", "Remark"),
]


class RehearsalsArguments(Form):
    period = PeriodField(required=False)


class ResultArguments(RehearsalsArguments):
    rehearsal = CountField(required=False, help_text="Its number. By default, the latest.")

    @classmethod
    def pinned(cls, actor: Actor, values: Arguments) -> dict[str, object]:
        chosen = _chosen(actor, values)
        return {"rehearsal": chosen.pk} if chosen else {}


def _chosen(actor: Actor, given: Arguments) -> Rehearsal | None:
    rehearsals = queries.rehearsals(actor)
    if given["period"]:
        rehearsals = rehearsals.filter(period=str(given["period"]))
    return one(rehearsals, pk=given["rehearsal"]) if given["rehearsal"] else rehearsals.first()


def _results(actor: Actor, given: Arguments) -> QuerySet[RehearsalLine]:
    return queries.rehearsal_lines(actor).filter(rehearsal=_chosen(actor, given))


class Bearing(NamedTuple):
    domain: str
    parameter: Parameter


def _bearings(actor: Actor, given: Arguments) -> list[Bearing]:
    parameters = Rulebook.load().parameters
    domains = [domain for domain in catalogue.domains().values() if actor.may(domain.right)]
    return [Bearing(domain.title, parameters[key]) for domain in domains for key in domain.keys]


REHEARSALS = register(
    Report[Rehearsal](
        name="rehearsals",
        title="Rehearsals",
        description="Past billing periods, computed under proposed rule parameters. None is published.",
        right=REHEARSE,
        form=RehearsalsArguments,
        filters={"period": "period"},
        rows=lambda actor, given: queries.rehearsals(actor),
        columns=[
            ID,
            Column("title", "Rehearsal", compute=str, link=Rehearsal.get_absolute_url),
            Column("period", "Period", "code", on_page=False),
            Column(
                "proposed",
                "Proposed",
                compute=lambda row: "; ".join(f"{key}={text}" for key, text in row.proposed.items()),
            ),
            Column("participant", "By", "code", "organisation__code"),
            Column("made_at", "Computed", "moment"),
        ],
        actions=[NEW, Action("What can be rehearsed", "/rehearsal-parameters/")],
        empty="No rule has been rehearsed.",
    )
)
register(
    Report[RehearsalLine](
        name="rehearsal-results",
        title="Who gains and who loses",
        description="Each participant's figure as published, as today's data gives it, and as the same data gives "
        "it under the proposal. A gain below zero is a loss.",
        right=REHEARSE,
        form=ResultArguments,
        rows=_results,
        columns=[Column("rehearsal", "Rehearsal", "count", "rehearsal_id", on_page=False), *RESULT],
        actions=[NEW],
    )
)
register(
    Report[Bearing](
        name="rehearsal-parameters",
        title="What can be rehearsed",
        description="The rule parameters that bear on the figures that your office sees.",
        right=REHEARSE,
        rows=_bearings,
        key=["key", "bears_on"],
        columns=[
            Column("key", "Key", "code", "parameter__key"),
            Column("title", "Parameter", path="parameter__title"),
            Column("value", "Value today", compute=lambda row: row.parameter.on(today()).text),
            Column("unit", "Unit", path="parameter__unit"),
            Column("bears_on", "Bears on", path="domain"),
        ],
        actions=[NEW],
    )
)
