"""A period's breaches, flagged and counted again without being stored."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from datetime import datetime

from compliance.cases.tallies import tallies_of
from compliance.flagging.basis import Basis
from compliance.models import Case, Flag, Month, Resource, Tally
from compliance.operations.flags import provider_in
from compliance.operations.runs import examine, monitored
from compliance.rules.grid import ticks
from compliance.rules.money import NOTHING, Scale
from compliance.rules.samples import Standards
from compliance.rules.terms import PRODUCTS_OF, RCS, ROCC
from core.catalogue import register
from core.catalogue.domain import Amount, Amounts, Computed, Domain, Item
from core.market.refusals import Finding, counted
from core.market.time import BillingPeriod
from core.storage.rulebook import Rulebook

PENALTIES, WITHHELD = Item("Reserve penalties"), Item("Reserve payments withheld")
KEYS = (
    "offer_penalty",
    "penalty_share",
    *(f"rate_{reserve_type.lower()}" for reserve_type in PRODUCTS_OF),
    "level_1_most",
    "level_2_most",
    "level_2_factor",
    *(field.name for field in fields(Standards)),
)
UNJUDGED = "Some scheduled intervals lack telemetry or settings, and are not judged under any standard."


def _amounts(tallies: Iterable[Tally]) -> Amounts:
    by_provider: dict[str, list[Tally]] = defaultdict(list)
    for tally in tallies:
        by_provider[tally.case.provider.code].append(tally)
    amounts = {}
    for code, own in by_provider.items():
        breaches = counted(sum(tally.intervals for tally in own), "breach", "breaches")
        remark = f"{breaches}, up to level {max(tally.level for tally in own)}"
        amounts[PENALTIES, code] = Amount(
            None, sum((tally.penalty_php for tally in own), NOTHING), remark=remark
        )
        if conformance := [tally for tally in own if tally.case.rule == RCS]:
            withheld = sum((tally.withheld_php or NOTHING for tally in conformance), NOTHING)
            amounts[WITHHELD, code] = Amount(None, withheld, any(tally.unpriced for tally in conformance))
    return amounts


def _published(period: BillingPeriod) -> Amounts | None:
    """As the cases stand, whether they are assessed or not."""
    if not Month.objects.filter(period=str(period)).exists():
        return None
    return _amounts(Tally.objects.filter(case__period=str(period)).select_related("case__provider"))


def _counted(
    resource: Resource, period: BillingPeriod, rule: str, flags: list[Flag], scale: Scale
) -> list[Tally]:
    """What was excused, or came too late for the assessment, does not count under any rule."""
    if not flags:
        return []
    stored = resource.cases.filter(period=str(period), rule=rule).first()
    case = Case(rule=rule, provider=stored.provider if stored else provider_in(resource, period))
    if stored:
        relieved = stored.flags.filter(decision=Flag.Status.EXCUSED, is_found=False)
        relieved |= stored.flags.filter(status=Flag.Status.TOO_LATE)
        left_out = set(relieved.values_list("reserve_type", "interval_end"))
        flags = [flag for flag in flags if (flag.reserve_type, flag.interval_end) not in left_out]
    return tallies_of(case, sorted(flags, key=lambda flag: (flag.reserve_type, flag.interval_end)), scale)


def _compute(period: BillingPeriod, rulebook: Rulebook, now: datetime) -> Computed:
    scale = Scale.of(rulebook.on(period.first_date))
    tallies, findings = [], []
    for resource in monitored(period):
        found = examine(Basis(resource, *period.bounds, until=ticks(now)), rulebook)
        tallies += _counted(resource, period, ROCC, found.short, scale)
        tallies += _counted(resource, period, RCS, found.nonconforming, scale)
        if found.verdict.lacks_telemetry.any() or found.verdict.lacks_settings.any():
            findings.append(Finding(UNJUDGED, subject=resource.name))
    return Computed(_amounts(tallies), findings)


register(
    Domain(
        name="reserves",
        title="Reserve penalties",
        right="rehearsals.reserves",
        keys=[f"reserves.{key}" for key in KEYS],
        published=_published,
        compute=_compute,
    )
)
