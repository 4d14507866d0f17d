"""A settlement run in three steps: plan, settle each grid point, then check and publish."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from itertools import groupby
from operator import itemgetter

import numpy as np
from django.db import transaction

from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, Offer, Refusal, counted
from core.market.time import BillingPeriod, end_of, say_date
from core.market.units import kwh, plain
from core.models import Job
from core.storage.bulk import insert_many, read_bytes
from core.storage.packing import Integers, unpack
from core.storage.rulebook import Rulebook
from metering.days.versions import lock_meters_and_registry
from metering.operations.approval import late_deliveries
from metering.operations.flow_queries import raise_flow
from registry.participants.eligibility import settled_without_standing
from settlement.engine import basis, carried_points, result, stored_results
from settlement.engine.totals import Totals, changes_at, stored_quantities, totals_carried_into
from settlement.models import Run, RunPoint, Statement, Total
from settlement.operations import timetable, units
from settlement.operations.revisions import mark_for_revision

LEFT_OUT = "grid_points_added_later"
CUTOFF_CLAUSE = "Retail Metering Manual 7.4.2.2"


class NotApproved(Refusal):
    """Some meter-day that the run needs has no approved version."""


class CannotSettle(Refusal):
    """The registry lacks something, or this kind of run is out of turn."""


class OutOfBalance(Refusal):
    """A grid point's stored quantities do not add up to its meter."""


@transaction.atomic
def plan_run(
    *,
    actor: Actor,
    job: Job,
    period: BillingPeriod,
    kind: str,
    allow_incomplete: bool = False,
    allow_late: bool = False,
    now: datetime,
) -> Run:
    """Record what the run rests on, so that later changes cannot reach it."""
    actor.require("settlement.run")
    lock_meters_and_registry()
    rulebook = Rulebook.load()
    earlier = Run.objects.filter(period=str(period))
    _check_turn(period, kind, earlier.filter(kind=Run.Kind.FINAL).exists(), rulebook, now)
    is_final = kind == Run.Kind.FINAL
    late = late_deliveries(period, rulebook) if is_final else []
    approved = basis.usable_now(period, late=late, allow_late=allow_late)
    gathered = basis.gather(period, approved)
    if not gathered.points:
        raise CannotSettle("No grid point is registered, so there is nothing to settle.")
    if unplaced := gathered.without_grid_point():
        remedy = "Have its utility complete the form."
        raise CannotSettle("A supplied facility has no grid point.", remedy=remedy, findings=unplaced)
    if stray := [finding for finding in gathered.findings if finding.level == Level.FAULT]:
        raise CannotSettle(
            "A facility is supplied through a grid point that is not in service.", findings=stray
        )
    gaps, count = gathered.gaps(Level.FAULT)
    if gaps and not (allow_incomplete and kind == Run.Kind.PRELIMINARY):
        raise _not_approved(period, kind, gaps, count)

    parameters = {"metering.conversion": rulebook.on(period.last_date).choice("metering.conversion")}
    run = Run(period=str(period), number=earlier.count() + 1, kind=kind, job=job, basis_at=now)
    run.parameters = dict(parameters)
    if allow_late and is_final:
        run.parameters["late_data_where_none_came_in_time"] = "yes"
    if left_out := sorted(finding.subject for finding in gathered.findings):
        run.parameters[LEFT_OUT] = " ".join(left_out)
    run.save()
    _record_points(run, gathered, parameters)
    units.plan(run, approved)
    return run


def _record_points(run: Run, gathered: basis.Gathered, parameters: Mapping[str, str]) -> None:
    points = gathered.run_points(run)
    for point in points:
        point.fingerprint = carried_points.fingerprint(
            point, gathered.points[point.grid_point_id], parameters
        )
    carried = carried_points.carry_points(run, {point.grid_point_id: point.fingerprint for point in points})
    RunPoint.objects.bulk_create(
        basis.with_arrays(point, gathered.points[point.grid_point_id])
        for point in points
        if point.grid_point_id not in carried
    )


def _check_turn(period: BillingPeriod, kind: str, has_final: bool, rulebook: Rulebook, now: datetime) -> None:
    if has_final and kind != Run.Kind.REVISION:
        raise CannotSettle(f"{period.title} has its final run.", remedy="Run a revision (--kind revision).")
    if kind == Run.Kind.FINAL:
        cutoff = rulebook.timetable(period)["meter_correction_cutoff"].date
        if now < end_of(cutoff):
            said = f"Too early for the final run: meter data can be corrected until the end of {say_date(cutoff)}."
            raise CannotSettle(said, clause=CUTOFF_CLAUSE, remedy="Run a preliminary one.")


def _not_approved(period: BillingPeriod, kind: str, gaps: list[Finding], count: int) -> NotApproved:
    remedy = "Load what is missing, and approve the period."
    offers = []
    if kind == Run.Kind.PRELIMINARY:
        remedy += " A preliminary run can also go on without them (--allow-incomplete)."
        offers = [Offer("Go on, and mark the figures incomplete", {"allow_incomplete": True})]
    elif kind == Run.Kind.FINAL:
        remedy = f"A final run uses only data received by the cut-off; later data goes to a revision ({CUTOFF_CLAUSE})."
        remedy += (
            " Have the provider certify figures, or use late data where none came in time (--allow-late)."
        )
        offers = [Offer("Use late data where none came in time", {"allow_late": True})]
    return NotApproved(
        f"{period.title} cannot be settled: {counted(count, 'meter-day')} not approved.",
        clause="Retail Metering Manual 6.8",
        remedy=remedy,
        findings=gaps,
        offers=offers,
    )


@transaction.atomic
def settle_grid_point(*, point: RunPoint) -> None:
    if point.carried_from_id:
        carried_points.carry_results(point.run, [point.grid_point_id])
        return
    stored_results.store(point, result.compute(point))
    for rows in changes_at(point):
        insert_many(rows)


def _issue_statements(run: Run, now: datetime) -> None:
    totals: dict[int, int] = defaultdict(int)
    for participant, micro in (
        *run.quantities.values_list("participant", "kwh"),
        *run.unit_quantities.values_list("generator", "kwh"),
    ):
        totals[participant] += micro
    Statement.objects.bulk_create(
        Statement(run=run, participant_id=pk, kwh=micro) for pk, micro in sorted(totals.items())
    )
    drafts = []
    for statement in run.statements.select_related("participant"):
        drafts += notices.drafts(
            to=[statement.participant],
            right="statements.view",
            kind="settlement.published",
            subject=statement,
            title=f"Your statement for {run}",
            body=f"Your gross energy settlement quantity is {plain(kwh(statement.kwh))} kWh.",
            data={"period": run.period, "run": run.number, "kind": run.kind},
            now=now,
        )
    notices.issue(drafts)


def _raise_injections(run: Run, now: datetime) -> None:
    """WESM Rules 3.13.6(g)."""
    for point in run.points.filter(injection_intervals__gt=0).select_related("grid_point__meter"):
        raise_flow(
            meter=point.grid_point.meter,
            period=run.billing_period,
            intervals=point.injection_intervals,
            micro=point.injection_kwh,
            now=now,
        )


@transaction.atomic
def publish_run(*, actor: Actor, run: Run, now: datetime) -> Outcome:
    actor.require("settlement.run")
    carried = carried_points.carried_points(run)
    totals = totals_carried_into(run, carried)
    points = _check_balance(run, totals, carried)
    Total.objects.bulk_create(totals.rows(), 50)
    run.published_at = now
    run.save(update_fields=["published_at"])
    _issue_statements(run, now)
    _raise_injections(run, now)
    units.raise_drawing(run, now)
    timetable.note_published(run, now)
    if run.kind == Run.Kind.FINAL and late_deliveries(run.billing_period, Rulebook.load()):
        first, last = run.billing_period.bounds
        mark_for_revision(
            from_date=first, last_date=last, reason="Approved readings came after the cut-off", now=now
        )

    quantities = run.quantities.select_related("participant", "grid_point").defer("intervals").order_by("id")
    findings = [
        Finding(
            f"The utility's remainder is negative in {counted(row.negative_intervals, 'interval')}.",
            Level.WARNING,
            subject=str(row),
        )
        for row in quantities.filter(negative_intervals__gt=0)
    ]
    findings += [
        Finding(basis.ADDED_LATER, Level.WARNING, subject=sein)
        for sein in run.parameters.get(LEFT_OUT, "").split()
    ]
    findings += settled_without_standing(*run.billing_period.bounds)
    count, incomplete = quantities.count(), quantities.filter(incomplete_dates__len__gt=0).count()
    if incomplete:
        bases = {point.pk: basis.basis_of(point) for point in run.points.all()}
        findings += basis.Gathered(run.billing_period, bases).gaps(Level.WARNING)[0]
    figures = {"run": run.pk, "grid_points": points, "quantities": count, "incomplete": incomplete}
    audit.record(actor=actor, action="published", subject=run, now=now, details=figures)
    said = f"Published {run}: {counted(count, 'total')} at {counted(points, 'grid point')}, each in balance."
    if incomplete:
        said += f" {counted(incomplete, 'total')} marked incomplete."
    return Outcome(said, figures, findings, run.get_absolute_url())


def _check_balance(run: Run, totals: Totals, carried: set[int]) -> int:
    """On what was stored: in every interval, a point's quantities add up to its counted flow.

    A carried point was checked so when it was computed, and must only have all its quantities.
    """
    points = list(run.points.values_list("pk", "grid_point", "grid_point__sein"))
    computed = {point: pk for pk, point, _ in points if point not in carried}
    balanced = carried - _changed_totals(run, carried)
    for point, quantities in groupby(stored_quantities(run, computed), itemgetter(0)):
        flow: Integers | int = 0
        for _, participant, region, intervals, incomplete in quantities:
            flow += intervals
            totals.add(participant, region, intervals, incomplete)
        if np.array_equal(flow, unpack(read_bytes(RunPoint, "counted_flow", [computed[point]]).popitem()[1])):
            balanced.add(point)
    cause = "Its quantities do not add up to the grid meter's flow."
    if faults := [Finding(cause, subject=sein) for _, point, sein in points if point not in balanced]:
        said = "The run is out of balance, and was not published."
        raise OutOfBalance(said, clause="WESM Rules 3.13.6(f)", findings=faults)
    return len(points)


def _changed_totals(run: Run, points: set[int]) -> set[int]:
    """Those of the grid points at which a total is not as in the run before."""
    if run.before is None:
        return points
    columns = ("grid_point", "participant", "kwh")
    before, now = (set(each.quantities.values_list(*columns)) for each in (run.before, run))
    return {point for point, _, _ in before ^ now} & points
