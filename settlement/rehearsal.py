"""The period's last run, computed again without being stored."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime

from core.catalogue import register
from core.catalogue.domain import Amount, Amounts, Computed, Domain, Item
from core.market.refusals import Finding, Level, counted
from core.market.time import BillingPeriod
from core.models import Organisation
from core.storage.packing import Integers, unpack
from core.storage.rulebook import Rulebook
from metering.operations.approval import correction_cutoff, late_deliveries
from settlement.engine import basis, result
from settlement.engine.reestimation import Reestimated, reestimate
from settlement.models import Run
from settlement.rules.gesq import NO_VERSION
from settlement.trading.positions import value_at_published_prices

ENERGY = Item("Settled energy")
ESTIMATION = ("estimation.interpolation", "estimation.backup", "estimation.corrected_backup")
CUTOFF = ("timetable.meter_correction_cutoff", "timetable.final_statement", "calendar.business_day")
NOT_FINAL = (
    "The cut-off bears only on a final run, and the period's last run is none. Its effect is not measured."
)
CHOSEN = (
    "Not rehearsed: it has estimates that the rules in force do not reproduce, such as its provider's own."
)
UNFILLED = "Not rehearsed: under the proposal no method fills one of its gaps, so that estimate stands."

# A participant's id, the region, and the period's dispatch intervals.
Flow = tuple[int, str, Integers]


def _last_run(period: BillingPeriod) -> Run | None:
    return Run.objects.filter(period=str(period), published_at__isnull=False).order_by("number").last()


def _amounts(period: BillingPeriod, flows: Iterable[Flow], incomplete: Collection[int]) -> Amounts:
    """At published prices."""
    summed: dict[int, dict[str, Integers]] = defaultdict(dict)
    for participant, region, intervals in flows:
        summed[participant][region] = summed[participant].get(region, 0) + intervals
    codes, value_of = dict(Organisation.objects.values_list("pk", "code")), value_at_published_prices(period)
    amounts = {}
    for participant, own in summed.items():
        php, unpriced = value_of(own)
        remark = f"{counted(unpriced, 'interval')} without a price" if unpriced else ""
        micro = sum(sum(intervals.tolist()) for intervals in own.values())
        is_incomplete = participant in incomplete or (php is not None and unpriced > 0)
        amounts[ENERGY, codes[participant]] = Amount(micro, php, is_incomplete, remark)
    return amounts


def _published(period: BillingPeriod) -> Amounts | None:
    if (run := _last_run(period)) is None:
        return None
    totals = run.totals.exclude(participant=None)
    rows = totals.values_list("participant", "region", "intervals")
    incomplete = set(totals.exclude(incomplete_dates=[]).values_list("participant", flat=True))
    return _amounts(period, ((pk, region, unpack(packed)) for pk, region, packed in rows), incomplete)


def _compute(period: BillingPeriod, rulebook: Rulebook, now: datetime) -> Computed:
    run, standing = _last_run(period) or Run(period=str(period)), Rulebook.load()
    is_final = run.kind == Run.Kind.FINAL
    # A final run that a gap would block goes on with late data, and so does this.
    late = late_deliveries(period, rulebook) if is_final else []
    gathered = basis.gather(period, basis.usable(period, late=late, allow_late=True))
    estimates = Reestimated()
    if any(rulebook.parameters[key] != standing.parameters[key] for key in ESTIMATION):
        versions = {pk for point in gathered.points.values() for pk in point.version.tolist()}
        estimates = reestimate(period, versions, rulebook)

    flows, incomplete = [], set()
    for point in gathered.run_points(run):
        own = gathered.points[point.grid_point_id]
        shares = result.compute(basis.with_arrays(point, own), estimates.energy_of).shares
        flows += [(pk, point.region, share.intervals.ravel()) for pk, share in shares.items()]
        if len(lacking := own.participant[own.version == NO_VERSION]):
            incomplete |= {point.du_id, *lacking.tolist()}

    findings = [*gathered.without_grid_point(), *gathered.findings, *gathered.gaps(Level.WARNING)[0]]
    findings += [Finding(CHOSEN, subject=sein) for sein in sorted(estimates.chosen)]
    findings += [Finding(UNFILLED, subject=sein) for sein in sorted(estimates.unfilled)]
    if not is_final and correction_cutoff(period, rulebook) != correction_cutoff(period, standing):
        findings.append(Finding(NOT_FINAL))
    return Computed(_amounts(period, flows, incomplete), findings)


register(
    Domain(
        name="settlement",
        title="Settlement",
        right="rehearsals.settlement",
        keys=(*ESTIMATION, *CUTOFF),
        published=_published,
        compute=_compute,
    )
)
