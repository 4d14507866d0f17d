"""Computes a past period under proposed parameters. Only the result is stored, and nobody is told."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from django.db import transaction

from core import catalogue
from core.accounts import audit
from core.accounts.actor import Actor
from core.catalogue import Progress, no_progress
from core.catalogue.domain import Amount, Amounts, Computed, Domain, Item
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Finding, Level, NotAllowed, Refusal
from core.market.time import BillingPeriod, market_date, say_date
from core.market.units import kwh, plain
from core.models import Rehearsal, RehearsalLine
from core.storage.rulebook import Rulebook

REHEARSE = "rehearsals.run"
NAMED = 3
UNKNOWN = Amount(None, None)
NO_BEARING = "It bears on none of the figures that a rehearsal computes, so its effect is not measured."
UNPUBLISHED = "Nothing is published for the period, so the proposal is set against today's computation alone."


class NothingToRehearse(Refusal):
    """No proposed parameter can move a quantity, a penalty or a payment."""


class DataChanged(Refusal):
    """A difference might be the data's, and not the rule's."""


@transaction.atomic
def rehearse(
    *,
    actor: Actor,
    period: BillingPeriod,
    proposed: Mapping[str, str],
    now: datetime,
    progress: Progress = no_progress,
) -> Outcome:
    """`proposed` holds checked values, each of which stands for every day."""
    actor.require(REHEARSE)
    if market_date(now) <= period.last_date:
        raise BadInput(
            f"{period.title} runs until {say_date(period.last_date)}.", remedy="Choose a past period."
        )
    rulebook = Rulebook.load()
    domains, idle = _domains(actor, proposed)
    in_force = {key: _in_force(rulebook, key, period) for key in proposed}
    warnings = [("", key, NO_BEARING) for key in idle]
    warnings += [
        ("", key, "This value was in force throughout the period.")
        for key, text in proposed.items()
        if key not in idle and all(_is_same(text, value) for value in in_force[key])
    ]
    lines: list[RehearsalLine] = []
    for at, domain in enumerate(domains):
        progress(domain.title, at / len(domains))
        published, today, rehearsed = _compute(domain, period, rulebook, proposed, now)
        lines += _lines(domain, published, today.amounts, rehearsed.amounts)
        if published is None:
            warnings.append((domain.name, domain.title, UNPUBLISHED))
        findings = dict.fromkeys([*today.findings, *rehearsed.findings])
        warnings += [(domain.name, each.subject or domain.title, each.message) for each in findings]
    rehearsal = Rehearsal.objects.create(
        period=str(period),
        proposed=dict(proposed),
        in_force={key: ", then ".join(values) for key, values in in_force.items()},
        domains=[domain.name for domain in domains],
        warnings=warnings,
        organisation=actor.organisation,
        person=actor.person,
        made_at=now,
    )
    for line in lines:
        line.rehearsal = rehearsal
    RehearsalLine.objects.bulk_create(lines)
    audit.record(actor=actor, action="made", subject=rehearsal, now=now)
    return _outcome(rehearsal, lines)


def _domains(actor: Actor, proposed: Mapping[str, str]) -> tuple[list[Domain], list[str]]:
    """Those on which the proposal bears, and the keys that bear on none."""
    domains = [each for each in catalogue.domains().values() if proposed.keys() & each.keys]
    if hidden := [domain.title.lower() for domain in domains if not actor.may(domain.right)]:
        said = f"The proposal bears on {' and '.join(hidden)}, which your office does not see."
        raise NotAllowed(said, remedy="Leave those parameters out.")
    idle = [key for key in proposed if not any(key in domain.keys for domain in domains)]
    if not domains:
        own = [key for each in catalogue.domains().values() if actor.may(each.right) for key in each.keys]
        raise NothingToRehearse(
            "There is nothing to rehearse.",
            remedy=f"These can be rehearsed: {', '.join(own)}.",
            findings=[Finding(NO_BEARING, subject=key) for key in idle],
        )
    return domains, idle


def _in_force(rulebook: Rulebook, key: str, period: BillingPeriod) -> list[str]:
    return [text for text, _ in groupby(rulebook.on(day).value(key).text for day in period.dates)]


def _is_same(one: str, other: str) -> bool:
    return one == other or (one[0].isdigit() and Decimal(one) == Decimal(other))


def _compute(
    domain: Domain, period: BillingPeriod, rulebook: Rulebook, proposed: Mapping[str, str], now: datetime
) -> tuple[Amounts | None, Computed, Computed]:
    """No lock holds the market up. Instead, today's figures must be the same before and after."""
    published, today = domain.published(period), domain.compute(period, rulebook, now)
    try:
        rehearsed = domain.compute(period, rulebook.proposing(proposed), now)
    except ArithmeticError as problem:
        said = f"{domain.title} cannot be computed with these values."
        raise BadInput(said, remedy="Look for a zero or a mistaken unit.") from problem
    if domain.compute(period, rulebook, now).amounts != today.amounts:
        raise DataChanged("The period's data changed during the rehearsal.", remedy="Run it again.")
    return published, today, rehearsed


def _lines(
    domain: Domain, published: Amounts | None, today: Amounts, proposed: Amounts
) -> Iterator[RehearsalLine]:
    everyone = {**(published or {}), **today, **proposed}
    for key, known in sorted(everyone.items()):
        nothing = Amount(None if known.kwh is None else 0, Decimal(0))
        was = UNKNOWN if published is None else published.get(key, nothing)
        yield _line(domain, *key, was, today.get(key, nothing), proposed.get(key, nothing))


def _line(
    domain: Domain, item: Item, participant: str, published: Amount, today: Amount, proposed: Amount
) -> RehearsalLine:
    remark = today.remark
    if proposed.remark != today.remark:
        remark = f"Today: {today.remark or 'none'}. Proposed: {proposed.remark or 'none'}."
    return RehearsalLine(
        domain=domain.name,
        item=item.title,
        is_income=item.is_income,
        participant=participant,
        kwh_published=published.kwh,
        kwh_today=today.kwh,
        kwh_proposed=proposed.kwh,
        php_published=published.php,
        php_today=today.php,
        php_proposed=proposed.php,
        is_incomplete=published.is_incomplete or today.is_incomplete or proposed.is_incomplete,
        remark=remark,
    )


def _outcome(rehearsal: Rehearsal, lines: Sequence[RehearsalLine]) -> Outcome:
    said = [f"{rehearsal}, which publishes nothing."]
    said += [_by_rule(item, list(own)) for item, own in groupby(lines, lambda line: line.item)]
    if not lines:
        said.append("The period has no figure on which the proposal bears.")
    if any(line.kwh_by_data or line.php_gain_by_data for line in lines):
        said.append(
            "Some figures also differ from those published without the proposal; that is shown apart."
        )
    said.append(f"Every figure: crb export rehearsal-results --rehearsal {rehearsal.pk}")
    figures = {
        result: sum(line.result == result for line in lines) for result in ("gains", "loses", "unchanged")
    }
    return Outcome(
        "\n".join(said),
        {"rehearsal": rehearsal.pk, **figures},
        [Finding(message, Level.WARNING, subject=subject) for _, subject, message in rehearsal.warnings],
        link=rehearsal.get_absolute_url(),
        id=rehearsal.pk,
    )


def _by_rule(item: str, lines: Sequence[RehearsalLine]) -> str:
    moved = [line for line in lines if line.result != "unchanged"]
    moved.sort(key=lambda line: (-abs(line.php_gain_by_rule or Decimal(0)), -_micro(line)))
    said = [f"{line.participant} {line.result} {_size(line)}" for line in moved[:NAMED]]
    if len(moved) > NAMED:
        said.append(f"and {len(moved) - NAMED:,} more")
    return f"{item}: {'; '.join(said) or 'the proposal moves no amount in this period'}."


def _micro(line: RehearsalLine) -> int:
    return abs(int(line.kwh_by_rule or 0))


def _size(line: RehearsalLine) -> str:
    if line.php_gain_by_rule:
        return f"PHP {abs(line.php_gain_by_rule):,.2f}"
    return f"by {plain(kwh(_micro(line)))} kWh"
