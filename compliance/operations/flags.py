"""Storing what a run found for one facility and rule, beside what earlier runs found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from compliance.cases import parties
from compliance.cases.tallies import consecutive, recount, scale_of, span_of, tallies_of
from compliance.models import Case, Flag, FlagChange, Resource, Run
from compliance.models.flags import Average
from compliance.operations.stages import BEFORE_WITHHOLDING, follow_flags, has_lapsed
from compliance.papers.wording import php
from compliance.rules.terms import RCS
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod
from core.models import Organisation
from core.storage.batch import together
from core.storage.bulk import insert_many, unsaved

EVIDENCE = [
    "ground",
    "clause",
    "reason",
    "measured",
    "limit",
    "unit",
    "rests_on_absent_offer",
    "is_unlisted",
    "is_cleared",
    "is_repriced",
]
AMOUNTS = ["scheduled_mw", "contracted_mw", "level_1_php", "withheld_php"]
NEW, CLEARED, CHANGED = "new", "cleared", "changed"

Key = tuple[str, datetime]


def provider_in(resource: Resource, period: BillingPeriod) -> Organisation:
    begun = resource.capacities.filter(start_date__lte=period.last_date).select_related("provider")
    return begun.latest("start_date", "id").provider


def _locked_cases(resources: list[int], period: str) -> dict[int, dict[str, Case]]:
    cases: dict[int, dict[str, Case]] = {pk: {} for pk in resources}
    for case in Case.objects.select_for_update().filter(resource__in=resources, period=period).order_by("id"):
        cases[case.resource_id][case.rule] = case
    return cases


def store_flags(
    *,
    run: Run,
    resource: Resource,
    rule: str,
    found: Sequence[Flag],
    averages: Sequence[Average] = (),
    now: datetime,
) -> None:
    """No flag is deleted and no decision is touched. The amounts of an assessed case stay as they were."""
    case = together(_locked_cases, resource.pk, run.period).get(rule)
    is_new = case is None
    if case is None:
        if not found:
            return
        case = Case(resource=resource, period=run.period, rule=rule, opened_at=now)
        case.provider = provider_in(resource, case.billing_period)
    case.averages = list(averages)
    case.save(update_fields=None if is_new else ["averages"])

    stored = {} if is_new else {_key(flag): flag for flag in case.flags.all()}
    fresh = {_key(flag): flag for flag in sorted(found, key=_key)}
    if is_new:
        # Numbered before they are written, they need neither reading back nor writing again.
        tallies_of(case, fresh.values(), scale_of(case))
    changes = _merge(case, stored, fresh)
    if changes:
        _record(run, case, changes, stored, fresh)
        level_before = case.level or 1
        if _needs_confirming(case, set(changes.values()), now):
            parties.release(case, "reconcile", "withhold", now=now)
            case.stage, case.reconcile_by_date = Case.Stage.FLAGGED, None
        recount(case, list(fresh.values()) if is_new else None)
        follow_flags(case, now)
        _announce(case, Counter(changes.values()), level_before, now)
    elif case.withheld_at:
        follow_flags(case, now)


def _needs_confirming(case: Case, changes: set[str], now: datetime) -> bool:
    """7.2.3: the System Operator gets its days for what it has neither confirmed nor let pass."""
    if case.stage == Case.Stage.RECONCILED:
        return changes != {CLEARED}
    return case.stage in BEFORE_WITHHOLDING and NEW in changes and has_lapsed(case, now)


def _merge(case: Case, stored: Mapping[Key, Flag], fresh: Mapping[Key, Flag]) -> dict[Key, str]:
    """Writes the flags that differ, and returns how each does."""
    compared = EVIDENCE if case.assessed_at else EVIDENCE + AMOUNTS
    changes: dict[Key, str] = {}
    for key, flag in fresh.items():
        flag.case_id = case.pk
        if case.assessed_at and key in stored:
            flag.is_repriced = any(getattr(flag, name) != getattr(stored[key], name) for name in AMOUNTS)
        if key not in stored or stored[key].is_cleared:
            changes[key] = NEW
        elif any(getattr(flag, name) != getattr(stored[key], name) for name in compared):
            changes[key] = CHANGED
    written = [fresh[key] for key in changes]
    insert_many(written, unique=["case", "reserve_type", "interval_end"], update=compared)
    gone = {key: flag.pk for key, flag in stored.items() if key not in fresh and not flag.is_cleared}
    if gone:
        case.flags.filter(pk__in=gone.values()).update(is_cleared=True)
    return changes | dict.fromkeys(gone, CLEARED)


def _key(flag: Flag) -> Key:
    return flag.reserve_type, flag.interval_end


def _said(flag: Flag | None) -> str:
    if flag is None or flag.is_cleared:
        return ""
    if flag.scheduled_mw is None:
        return flag.reason
    amount = "no price" if flag.withheld_php is None else php(flag.withheld_php)
    return f"{flag.reason} Scheduled {flag.scheduled_mw.normalize():f} MW, {amount}."


def _record(
    run: Run, case: Case, changes: Mapping[Key, str], stored: Mapping[Key, Flag], fresh: Mapping[Key, Flag]
) -> None:
    def alike(flag: Flag) -> tuple[str, str]:
        earlier = stored.get(_key(flag))
        return changes[_key(flag)], earlier.decision if earlier else ""

    rows = []
    for flags in consecutive((fresh.get(key) or stored[key] for key in sorted(changes)), alike):
        first = flags[0]
        row = unsaved(FlagChange, run_id=run.pk, case_id=case.pk, **span_of(flags))
        row.change, row.decision = alike(first)
        row.before, row.after = _said(stored.get(_key(first))), _said(fresh.get(_key(first)))
        rows.append(row)
    insert_many(rows)


def _announce(case: Case, changes: Mapping[str, int], level_before: int, now: datetime) -> None:
    """7.2.1."""
    body = f"Flagged intervals: {', '.join(f'{count:,} {change}' for change, count in changes.items())}. "
    to: list[parties.Party] = [case.provider, Role.ECO]
    if case.rule == RCS:
        to.append(Role.SO)
    title = f"Probable breaches flagged for {case}"
    if case.assessed_at:
        body += "Its findings and amounts stay as they are, unless the office reopens them."
        title = f"Data changed after the assessment of {case}"
    else:
        body += f"The count is now {counted(case.intervals, 'interval')}, with a penalty of {php(case.penalty_php)}"
        body += f" and {php(case.withheld_php)} of reserve payment" if case.withheld_php else ""
        body += " at stake. This is not yet a finding."
        if (case.level or 1) > level_before:
            title = f"Level {case.level} reached by {case}"
    data = {**changes, "intervals": case.intervals, "level": case.level}
    parties.tell(to, "flagged", case, title=title, body=body, data=data, now=now)
