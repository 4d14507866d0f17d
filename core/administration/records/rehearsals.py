"""A rehearsal's page."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from core.accounts.actor import Actor
from core.administration import queries
from core.administration.operations.rehearsals import REHEARSE
from core.administration.reports.rehearsals import NEW, REHEARSALS, RESULT
from core.catalogue import Action, Column, Facts, Record, Section, in_full, query_link, register
from core.catalogue.overview import Banner, Figure, Overview
from core.forms.form import spelt
from core.market.time import BillingPeriod
from core.market.units import kwh
from core.models import Organisation, Rehearsal, RehearsalLine
from core.storage.rulebook import declared_parameters

SHOWN_SWINGS = 30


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


class Swing(NamedTuple):
    line: RehearsalLine
    name: str
    # The gain that its bar shows, and the kWh by the rule and by later data.
    gain: Decimal
    kwh: Decimal | None
    kwh_by_data: Decimal | None


def _item(title: str, lines: list[RehearsalLine], names: Mapping[str, str]) -> dict[str, object]:
    """The bars are of pesos, or of energy where the rule moves none that has a price."""
    is_in_pesos, swings = any(line.php_gain_by_rule for line in lines), []
    for line in (line for line in lines if line.result != "unchanged"):
        by_rule, by_data = (
            None if each is None else kwh(each) for each in (line.kwh_by_rule, line.kwh_by_data)
        )
        size = abs((line.php_gain_by_rule if is_in_pesos else by_rule) or Decimal(0))
        gain = size if line.result == "gains" else -size
        swings.append(Swing(line, names.get(line.participant, ""), gain, by_rule, by_data))
    largest = sorted(swings, key=lambda swing: -abs(swing.gain))[:SHOWN_SWINGS]
    return {
        "figure": _figure(title, lines),
        "is_in_pesos": is_in_pesos,
        "has_kwh": any(swing.kwh for swing in largest),
        "swings": sorted(largest, key=lambda swing: -swing.gain),
        # A bar reaches from the middle.
        "width": 2 * abs(largest[0].gain) if largest else 0,
        "more": len(swings) - len(largest),
        "unchanged": len(lines) - len(swings),
    }


def _page(actor: Actor, row: Rehearsal) -> dict[str, object]:
    lines, parameters = list(queries.rehearsal_lines(actor).filter(rehearsal=row)), declared_parameters()
    codes = [line.participant for line in lines]
    names = dict(Organisation.objects.filter(code__among=codes).values_list("code", "name"))
    items = [_item(title, list(own), names) for title, own in groupby(lines, lambda line: line.item)]
    return {
        "period": BillingPeriod.parse(row.period),
        "proposal": [
            (parameters[each.key].title if each.key in parameters else each.key, each)
            for each in _proposed(actor, row)
        ],
        "items": sorted(items, key=lambda item: not item["swings"]),
        "results_url": _results_link(row),
        "again_url": query_link(NEW.url, period=row.period, set=spelt(row.proposed)),
    }


register(
    Record[Rehearsal](
        name="rehearsals",
        right=REHEARSE,
        rows=queries.rehearsals,
        overview=_overview,
        template="core/rehearsal.html",
        context=_page,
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
                title="Every figure",
                columns=RESULT,
                rows=lambda actor, row: queries.rehearsal_lines(actor).filter(rehearsal=row),
                empty="The period has no figure on which the proposal bears.",
                more=_results_link,
            ),
        ],
    )
)
