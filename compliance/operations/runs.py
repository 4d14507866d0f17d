"""Flagging a billing period, one facility at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain

import numpy as np
from django.db import transaction
from django.db.models import Count, Q, QuerySet, Sum

from compliance.cases import steps
from compliance.cases.refusals import TooEarly
from compliance.cases.tallies import known_sum
from compliance.flagging.basis import Basis, received
from compliance.flagging.fingerprints import fingerprints
from compliance.models import Case, Coverage, DataGap, Fingerprint, Flag, Month, Resource, Run, TelemetryDay
from compliance.models.flags import Average
from compliance.operations.flags import CHANGED, CLEARED, NEW, store_flags
from compliance.rules import conformance
from compliance.rules.grid import Grid, Mask, stretches, ticks
from compliance.rules.money import NOTHING, level_1_penalty
from compliance.rules.offers import Offering, short_offers
from compliance.rules.samples import Standards
from compliance.rules.terms import PRODUCTS, PRODUCTS_OF, RCS, ROCC, Breach, Breaches, from_millionths
from core.accounts import audit
from core.accounts.actor import Actor
from core.jobs.second_process import LEAST_PARTS
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, market_date, say_date, trading_day
from core.models import Job
from core.storage.batch import batch, later
from core.storage.bulk import insert_many, unsaved
from core.storage.locks import lock_until_commit
from core.storage.packing import Integers
from core.storage.prepared import values_where
from core.storage.rulebook import Rulebook

DAILY_DATA = ("offers", "schedules", "instructions", "outages")
DAYS_IN_A_PART = 10
# By the data that they lack, and their cause.
Gaps = Mapping[tuple[str, str], Mask]
Unpaid = Mapping[int, Decimal | None]


def monitored(period: BillingPeriod) -> QuerySet[Resource]:
    return Resource.objects.filter(capacities__start_date__lte=period.last_date).distinct().order_by("name")


@transaction.atomic
def plan_run(*, actor: Actor, job: Job, period: BillingPeriod, now: datetime) -> Run:
    actor.require("reserves.flag")
    if period.first_date > market_date(now):
        raise TooEarly(f"The billing period {period} begins on {say_date(period.first_date)}.")
    return Run.objects.create(job=job, period=str(period), started_at=now)


def out_of_date(
    period: BillingPeriod, now: datetime, among: Iterable[Resource] | None = None
) -> dict[int, str]:
    """The facilities whose data has changed since they were flagged, each with its fingerprint."""
    resources = list(monitored(period) if among is None else among)
    ids = [row.pk for row in resources]
    known = values_where(Fingerprint, "resource", "digest", period=str(period), resource__among=ids)
    stored, present = dict(known), fingerprints(period, resources, now)
    return {pk: digest for pk, digest in present.items() if digest != stored.get(pk)}


@dataclass(frozen=True)
class Examined:
    """A facility's billing period, with its flags unsaved."""

    must_offer: Mask
    offerings: Mapping[str, Offering]
    short: list[Flag]
    verdict: conformance.Verdict
    nonconforming: list[Flag]
    averages: list[Average]


def examine(basis: Basis, rulebook: Rulebook) -> Examined:
    standards = Standards.of(rulebook.on(basis.first))
    # 4.1.4: an interruptible load may offer, but need not.
    must_offer = received(basis.grid, "offers") & basis.has_ended & ~basis.is_sanctioned
    must_offer &= not basis.resource.is_interruptible_load
    offerings = basis.offerings if must_offer.any() else {}
    short = _flags(ROCC, short_offers(offerings, must_offer), basis, rulebook)

    is_scheduled = any(basis.schedules[product].any() for product in PRODUCTS)
    verdict = conformance.judge(basis.unit, basis.samples() if is_scheduled else (), standards)
    nonconforming = _flags(RCS, verdict.breaches, basis, rulebook)
    averages = [_average(*key, response, standards) for key, response in verdict.averages.items()]
    return Examined(must_offer, offerings, short, verdict, nonconforming, averages)


def in_parts(resources: Iterable[int], period: BillingPeriod) -> list[list[int]]:
    """Facilities with little telemetry go together, since their time would go to the queries that they can share."""
    ordered = sorted(resources)
    days = TelemetryDay.objects.filter(resource__in=ordered, date__range=period.bounds)
    counts = dict(days.values_list("resource").annotate(Count("id")))
    most, weight = min(len(ordered) // LEAST_PARTS, DAYS_IN_A_PART), 0
    parts: list[list[int]] = []
    for pk in ordered:
        weight += counts.get(pk, 1)
        if not parts or weight > most:
            parts.append([])
            weight = counts.get(pk, 1)
        parts[-1].append(pk)
    return parts


def flag_resource(*, run: Run, resource: Resource, now: datetime, fingerprint: str = "") -> None:
    flag_resources(run=run, resources={resource: fingerprint}, now=now)


@transaction.atomic(savepoint=False)
def flag_resources(*, run: Run, resources: Mapping[Resource, str], now: datetime) -> None:
    """Given the fingerprint that a facility's data had before, later runs pass it over until that changes."""
    ordered = sorted(resources, key=lambda resource: resource.pk)
    known = [Fingerprint(resource=each, period=run.period, digest=resources[each]) for each in ordered]
    insert_many(known, unique=["resource", "period"], update=["digest"])
    with batch([resource.pk for resource in ordered]):
        for resource in ordered:
            _flag_one(run, resource, now)


def _flag_one(run: Run, resource: Resource, now: datetime) -> None:
    basis = Basis(resource, *BillingPeriod.parse(run.period).bounds, until=ticks(run.started_at))
    found = examine(basis, Rulebook.load())
    store_flags(run=run, resource=resource, rule=ROCC, found=found.short, now=now)
    store_flags(
        run=run, resource=resource, rule=RCS, found=found.nonconforming, averages=found.averages, now=now
    )

    verdict, unpaid = found.verdict, _unpaid(basis)
    _store_gaps(run.period, resource, basis.grid, _gaps(basis.grid, verdict, found.nonconforming, unpaid))
    obligations = _obligations(basis, verdict, found.offerings, found.must_offer)
    counts = {"obligations": obligations, "scheduled": verdict.is_scheduled, "judged": verdict.is_judged}
    _store_coverage(basis, counts, unpaid)


def _gaps(grid: Grid, verdict: conformance.Verdict, flags: list[Flag], unpaid: Unpaid) -> Gaps:
    amounts = [(at, flag.withheld_php) for (_, at), flag in zip(verdict.breaches, flags, strict=True)]
    lacks_price = grid.mask()
    lacks_price[[at for at, amount in (*amounts, *unpaid.items()) if amount is None]] = True
    return {**verdict.gaps, ("prices", ""): lacks_price}


def _obligations(
    basis: Basis, verdict: conformance.Verdict, offerings: Mapping[str, Offering], must_offer: Mask
) -> Integers:
    """In each interval, one for each rule and reserve type that could be judged."""
    obligations = basis.grid.filled(0)
    for reserve_type, products in PRODUCTS_OF.items():
        available = [offerings[product].available > 0 for product in products if product in offerings]
        obligations += np.any(available, axis=0) & must_offer
        flagged = basis.grid.mask(slice(at, at + 1) for kind, at in verdict.breaches if kind == reserve_type)
        obligations += (basis.unit.scheduled(reserve_type) > 0) & (verdict.is_judged | flagged)
    return obligations


def _flags(rule: str, breaches: Breaches, basis: Basis, rulebook: Rulebook) -> list[Flag]:
    penalty = cache(lambda reserve_type, mw, day: level_1_penalty(rule, reserve_type, mw, rulebook.on(day)))
    flags = []
    for (reserve_type, at), grounds in breaches.items():
        flag = _flag(reserve_type, basis.grid.end_of(at), grounds)
        if rule == RCS:
            schedules = {product: int(basis.schedules[product][at]) for product in PRODUCTS_OF[reserve_type]}
            flag.scheduled_mw = from_millionths(max(schedules.values()))
            flag.contracted_mw = min(from_millionths(basis.contracted[reserve_type][at]), flag.scheduled_mw)
            flag.withheld_php = basis.amount(at, schedules)
        flag.level_1_php = penalty(reserve_type, flag.scheduled_mw, trading_day(flag.interval_end))
        flags.append(flag)
    return flags


def _flag(reserve_type: str, end: datetime, grounds: list[Breach]) -> Flag:
    """The reason gives every ground, and the figures are those of the first."""
    first = grounds[0]
    return unsaved(
        Flag,
        reserve_type=reserve_type,
        interval_end=end,
        ground=first.ground.value,
        clause=", ".join(dict.fromkeys(ground.clause for ground in grounds)),
        reason=" ".join(ground.reason for ground in grounds),
        measured=first.measured,
        limit=first.limit,
        unit=first.unit,
        rests_on_absent_offer=all(ground.rests_on_absent_offer for ground in grounds),
        is_unlisted=all(ground.is_unlisted for ground in grounds),
        withheld_php=NOTHING,
    )


def _average(reserve_type: str, mode: str, response: conformance.Response, standards: Standards) -> Average:
    least, longest = map(from_millionths, conformance.response_limits(mode, standards))
    return {
        "reserve_type": reserve_type,
        "mode": mode,
        "judged": response.count,
        "accuracy": f"{response.percent}% (at least {least}%)",
        "time": "" if response.seconds is None else f"{response.seconds} s (at most {longest} s)",
        "result": "failed" if response.failures(mode, standards) else "met",
    }


def _unpaid(basis: Basis) -> Unpaid:
    """8.1.2(e)(vi): by interval, what the schedules that a sanction sets aside would have earned."""
    barred = {product: basis.published[product] - basis.schedules[product] for product in PRODUCTS}
    return {
        at: basis.amount(at, {product: int(mw[at]) for product, mw in barred.items()})
        for at in np.flatnonzero(np.any(list(barred.values()), axis=0)).tolist()
    }


def _store_gaps(period: str, resource: Resource | None, grid: Grid, gaps: Gaps) -> None:
    rows = []
    for (lacks, cause), mask in gaps.items():
        for first, last in stretches(mask):
            gap = DataGap(
                period=period, resource=resource, lacks=lacks, cause=cause, intervals=last - first + 1
            )
            gap.first_end, gap.last_end = grid.end_of(first), grid.end_of(last)
            rows.append(gap)
    later(_replace_gaps, (period, resource, rows))


def _replace_gaps(found: list[tuple[str, Resource | None, list[DataGap]]]) -> None:
    """Of one period: the market's, or some facilities'."""
    periods, resources, rows = zip(*found, strict=True)
    own = Q(resource=None) if resources == (None,) else Q(resource__in=resources)
    DataGap.objects.filter(own, period=periods[0]).delete()
    DataGap.objects.bulk_create(chain(*rows))


def _store_coverage(basis: Basis, counts: Mapping[str, np.ndarray], unpaid: Unpaid) -> None:
    rows = []
    daily = {
        name: values.reshape(-1, DISPATCH_INTERVALS).sum(axis=1).tolist() for name, values in counts.items()
    }
    for number, day in enumerate(basis.grid.dates):
        sums = {name: values[number] for name, values in daily.items()}
        part = basis.grid.day(day) if unpaid else slice(0, 0)
        amounts = [unpaid[at] for at in range(part.start, part.stop) if at in unpaid]
        if amounts or any(sums.values()):
            lost = {"unpaid": len(amounts), "unpaid_php": known_sum(amounts)}
            rows.append(Coverage(resource=basis.resource, date=day, **lost, **sums))
    later(_replace_coverage, (basis.resource, (basis.first, basis.last), rows))


def _replace_coverage(found: list[tuple[Resource, tuple[date, date], list[Coverage]]]) -> None:
    """Of one period."""
    resources, bounds, rows = zip(*found, strict=True)
    Coverage.objects.filter(resource__in=resources, date__range=bounds[0]).delete()
    insert_many(list(chain(*rows)))


def store_market_gaps(period: BillingPeriod, now: datetime) -> None:
    """The days that have ended without one of the daily files."""
    lock_until_commit(f"reserve gaps {period}")
    grid = Grid.of_days(*period.bounds)
    is_past = ~grid.mask([grid.since(market_date(now))])
    _store_gaps(str(period), None, grid, {(kind, ""): is_past & ~received(grid, kind) for kind in DAILY_DATA})


@transaction.atomic
def finish_run(*, actor: Actor, run: Run, now: datetime) -> Outcome:
    period = BillingPeriod.parse(run.period)
    store_market_gaps(period, run.started_at)
    flagged_at = {"flagged_at": run.started_at}
    month, is_first = Month.objects.update_or_create(period=run.period, defaults=flagged_at)
    if is_first:
        steps.ask_for_reports(month, now)

    changes = dict(run.changes.values_list("change").annotate(Sum("intervals")))
    figures = {change: changes.get(change, 0) for change in (NEW, CLEARED, CHANGED)}
    flagged = Case.objects.filter(period=run.period).aggregate(total=Sum("intervals"))["total"] or 0
    gaps = DataGap.objects.filter(period=run.period)
    summary = (
        f"{counted(monitored(period).count(), 'facility', 'facilities')} checked: {counted(flagged, 'interval')} "
        f"in probable or confirmed breach ({', '.join(f'{count:,} {name}' for name, count in figures.items())}), "
        f"and {counted(gaps.count(), 'data gap')}."
    )
    figures |= {"intervals": flagged, "gaps": gaps.count()}
    audit.record(actor=actor, action="flagged", subject=run, now=now, details=figures)
    findings = _gap_findings(gaps.select_related("resource").order_by("-resource_id", "lacks", "first_end"))
    link = f"/reserve-changes/?period={period}&run={run.pk}"
    return Outcome(summary, figures, findings, link=link, id=run.pk)


def _gap_findings(gaps: Iterable[DataGap]) -> list[Finding]:
    """One for each resource and kind of data."""
    grouped: dict[tuple[str, str, str], list[DataGap]] = {}
    for gap in gaps:
        grouped.setdefault((str(gap.resource or "All resources"), gap.lacks, gap.cause), []).append(gap)
    findings = []
    for (name, *_), (first, *more) in grouped.items():
        others = f", and {len(more):,} more" if more else ""
        findings.append(Finding(f"Data gap: {first}{others}.", Level.WARNING, subject=name))
    return findings
