"""A rehearsal's page."""

from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations.rehearsals import REHEARSE
from core.administration.reports.rehearsals import NEW, REHEARSALS, RESULT
from core.catalogue import Action, Column, Facts, Record, Section, in_full, query_link, register
from core.catalogue.overview import Banner, Figure, Overview
from core.models import Rehearsal, RehearsalLine
from core.storage.rulebook import declared_parameters


class Proposed(NamedTuple):
    key: str
    in_force: str
    proposed: str
    unit: str


def _proposed(actor: Actor, row: Rehearsal) -> list[Proposed]:
    units = {key: parameter.unit for key, parameter in declared_parameters().items()}
    return [Proposed(key, row.in_force[key], text, units.get(key, "")) for key, text in row.proposed.items()]


def _warnings(actor: Actor, row: Rehearsal) -> list[str]:
    seen = ["", *queries.domains_seen(actor)]
    return [f"{subject}: {message}" for domain, subject, message in row.warnings if domain in seen]


def _figure(item: str, lines: list[RehearsalLine]) -> Figure:
    results = [line.result for line in lines]
    gains = [line.php_gain_by_rule for line in lines if line.php_gain_by_rule]
    gained = sum((gain for gain in gains if gain > 0), Decimal(0))
    note = (
        f"By the rule alone: PHP {gained:,.2f} gained, and {gained - sum(gains):,.2f} lost." if gains else ""
    )
    return Figure(item, f"{results.count('gains'):,} gaining, {results.count('loses'):,} losing", note)


def _overview(actor: Actor, row: Rehearsal) -> Overview:
    lines = queries.rehearsal_lines(actor).filter(rehearsal=row)
    return Overview(
        banners=[Banner("This is a rehearsal. Nothing here is published, and nobody has been told.")],
        figures=[_figure(item, list(own)) for item, own in groupby(lines, lambda line: line.item)],
    )


def _results_link(row: Rehearsal) -> str:
    return query_link("/rehearsal-results/", rehearsal=row.pk)


register(
    Record[Rehearsal](
        name="rehearsals",
        right=REHEARSE,
        rows=queries.rehearsals,
        overview=_overview,
        links=lambda actor, row: [Action("Sort and export the results", _results_link(row)), NEW],
        facts=[Facts("Details", in_full(REHEARSALS.columns, but=["id", "title", "proposed"]))],
        sections=[
            Section[Rehearsal, Proposed](
                name="proposal",
                title="The proposal",
                columns=[
                    Column("key", "Key", "code"),
                    Column("in_force", "In force in the period"),
                    Column("proposed", "Proposed"),
                    Column("unit", "Unit"),
                ],
                rows=_proposed,
            ),
            Section[Rehearsal, str](
                name="warnings",
                title="To bear in mind",
                columns=[Column("warning", "Warning", compute=str)],
                rows=_warnings,
            ),
            Section[Rehearsal, RehearsalLine](
                name="results",
                title="Who gains and who loses",
                columns=RESULT,
                rows=lambda actor, row: queries.rehearsal_lines(actor).filter(rehearsal=row),
                empty="The period has no figure on which the proposal bears.",
                more=_results_link,
            ),
        ],
    )
)
