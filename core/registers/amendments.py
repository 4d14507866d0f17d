"""The one way in which a register is changed or corrected: its effect is measured, and a second officer may be asked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Protocol

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.market.outcome import Effect, Outcome, RowOutcome, RowResult
from core.market.refusals import Finding, Level, Refusal, counted
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.models import Amendment, AmendmentEffect, Organisation

CONFIRM = "amendments.confirm"
KEPT_CHANGES = 50


class Position(NamedTuple):
    """A participant's billing period."""

    kwh: int
    php: Decimal | None
    # Differs when any interval at any grid point does, even if the totals agree.
    digest: bytes
    # The intervals that have energy and no price.
    unpriced: int = 0


class Gauge(Protocol):
    """Made before an operation. The setting EFFECT_GAUGE names its class."""

    def measure_after(self) -> bool:
        """Called once it is done. False if it reached nothing that is published."""

    def compare(self) -> Sequence[tuple[str, int, Position, Position]]:
        """Called once it is undone. Each period and participant's id, with the position before and after."""


class EffectChanged(Refusal):
    """The correction would no longer do what its page shows."""


@dataclass(frozen=True, kw_only=True)
class Proposal:
    """What is asked for, with enough to do it again. The fields are those of Amendment."""

    title: str
    right: str
    door: str
    answers: Sequence[Mapping[str, object]]
    # Makes it a correction.
    reason: str = ""
    subject_id: int | None = None


@transaction.atomic
def amend(
    *,
    actor: Actor,
    proposal: Proposal,
    operation: Callable[[], Outcome],
    now: datetime,
    confirmed: Amendment | None = None,
) -> Outcome:
    """`operation` may be tried and undone before it is done, so it must read its rows anew."""
    gauge: Gauge = import_string(settings.EFFECT_GAUGE)()
    with transaction.atomic():
        outcome = operation()
        is_undone = gauge.measure_after()
        transaction.set_rollback(is_undone)
    effects = _effects(gauge) if is_undone else []
    if confirmed and _figures(effects) != _figures(list(confirmed.effects.all())):
        remedy = "Decline it, and have it entered again."
        raise EffectChanged(
            "Its effect is no longer the one shown, since other data has changed.", remedy=remedy
        )
    is_by_person = actor.channel in (Channel.PAGE, Channel.API)
    waits = bool(effects and proposal.reason and is_by_person and not confirmed)
    if is_undone and not waits:
        outcome = operation()
    if confirmed or not (effects or proposal.reason):
        return outcome
    amendment = _record(actor, proposal, outcome, effects, now, waits=waits)
    return _told(actor, outcome, amendment, effects)


def changes_in(outcome: Outcome) -> list[tuple[str, str]]:
    """Its notes on rows, without those that only put its effects into words."""
    effects = set(map(str, outcome.effects))
    notes = [each for each in outcome.findings if each.level == Level.NOTE and each.message not in effects]
    names = outcome.review.get("names", {})
    return [(names.get(note.subject) or note.subject, note.message) for note in notes[:KEPT_CHANGES]]


def _effects(gauge: Gauge) -> list[AmendmentEffect]:
    effects = []
    for period, participant, was, now in gauge.compare():
        if was.digest != now.digest:
            figures = {
                "kwh_before": was.kwh,
                "kwh_after": now.kwh,
                "php_before": was.php,
                "php_after": now.php,
                "remark": _remark(was, now),
            }
            effects.append(AmendmentEffect(period=period, participant_id=participant, **figures))
    return effects


def _remark(was: Position, now: Position) -> str:
    said = []
    if was.kwh == now.kwh:
        said.append("Energy moves between its grid points or intervals.")
    if (unpriced := max(was.unpriced, now.unpriced)) and (was.php, now.php) != (None, None):
        said.append(f"The pesos leave out {counted(unpriced, 'interval')} with no price.")
    return " ".join(said)


def _figures(effects: Sequence[AmendmentEffect]) -> set[tuple[str, int, Decimal]]:
    return {(each.period, each.participant_id, each.kwh_after - each.kwh_before) for each in effects}


def _record(
    actor: Actor,
    proposal: Proposal,
    outcome: Outcome,
    effects: list[AmendmentEffect],
    now: datetime,
    *,
    waits: bool,
) -> Amendment:
    amendment = Amendment.objects.create(
        **vars(proposal),
        summary=outcome.summary,
        changes=changes_in(outcome),
        status=Amendment.Status.WAITING if waits else Amendment.Status.STORED,
        organisation=actor.organisation,
        person=actor.person,
        made_at=now,
    )
    for effect in effects:
        effect.amendment = amendment
    AmendmentEffect.objects.bulk_create(effects)
    details = {"reason": proposal.reason} if proposal.reason else {}
    audit.record(
        actor=actor, action="proposed" if waits else "made", subject=amendment, now=now, details=details
    )
    if waits:
        notices.notify(
            to=notices.holders_of(Role.CRB),
            right=CONFIRM,
            kind="amendment.waiting",
            subject=amendment,
            title=f"A correction needs a second officer: {amendment.title}",
            body=f"{actor.name} of {actor.organisation.name} gives this reason: {amendment.reason}",
            now=now,
        )
    return amendment


def _told(
    actor: Actor, outcome: Outcome, amendment: Amendment, effects: Sequence[AmendmentEffect]
) -> Outcome:
    """Only staff learn another participant's figures."""
    if not effects:
        return outcome
    codes = dict(Organisation.objects.values_list("pk", "code"))
    leading = actor.leading_roles("quantities.view")
    is_another_arm = actor.organisation.holds(*leading) and not actor.holds(*leading)
    seen = [
        Effect(
            row.period,
            codes[row.participant_id],
            int(row.kwh_before),
            int(row.kwh_after),
            row.php_before,
            row.php_after,
            row.remark,
        )
        for row in effects
        if actor.is_staff or (row.participant_id == actor.organisation.pk and not is_another_arm)
    ]
    notes = [Finding(str(effect), Level.NOTE, subject=effect.participant) for effect in seen]
    periods = sorted({effect.period for effect in effects})
    moves = (
        f"It moves published quantities of {', '.join(BillingPeriod.parse(each).title for each in periods)}"
    )
    outcome = replace(outcome, effects=seen, periods=periods, findings=[*outcome.findings, *notes])
    if amendment.status == Amendment.Status.STORED:
        return replace(outcome, summary=f"{outcome.summary} {moves}, so a revision is due.")
    said = f"{moves}, so it is stored only when a second officer confirms it."
    rows = [RowOutcome(row.entry, RowResult.WAITING) for row in outcome.rows]
    outcome = replace(outcome, rows=rows, review=outcome.review | {"if_confirmed": outcome.summary})
    return replace(outcome, summary=said, figures={}, link=amendment.get_absolute_url(), id=amendment.pk)
