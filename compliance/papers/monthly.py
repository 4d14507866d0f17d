"""The monthly reports (6.6.1, 7.7.3 and 7.8.1)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from django.db.models import Count, Q

from compliance.cases.results import GAPS_UNDER
from compliance.models import Adjustment, Capacity, Case, DataGap, Flag, Sanction
from compliance.papers.service import Draft
from compliance.papers.wording import day_of, figure, php
from compliance.rules.money import NOTHING
from compliance.rules.terms import ROCC, RULES
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod, say_date, start_of
from core.models import Organisation
from core.notices.documents import Block, Grid, Heading

OVERSEERS = (Role.DOE, Role.ERC, Role.BOARD, Role.COMMITTEE)
FIGURES = ["Found in breach", "Penalty, PHP", "Not yet found", "At stake, PHP"]


def _figures(cases: Sequence[Case], late: Mapping[int, int]) -> list[str]:
    """Only a report makes a finding. `late` has, by case, the intervals that were flagged after its assessment."""
    found = [case for case in cases if case.reported_at]
    waiting = [case for case in cases if not case.reported_at]
    return [
        f"{sum(case.intervals for case in found):,}",
        figure(sum((case.penalty_php for case in found), NOTHING)),
        f"{sum(case.intervals for case in waiting) + sum(late.get(case.pk, 0) for case in cases):,}",
        figure(sum((case.penalty_php for case in waiting), NOTHING)),
    ]


def _status(cases: list[Case], late: Mapping[int, int], has_gaps: bool) -> str:
    in_breach = [case for case in cases if case.intervals]
    if any(case.reported_at for case in in_breach):
        return "In breach"
    if in_breach or any(case.pk in late for case in cases):
        return "Under assessment"
    return "No breach found; data gaps" if has_gaps else "Compliant"


def _providers(
    period: BillingPeriod, rule: str, cases: Sequence[Case], late: Mapping[int, int]
) -> dict[Organisation, list[str]]:
    """Each provider's line, in the order of their names."""
    held = Capacity.objects.filter(start_date__lte=period.last_date).select_related("provider")
    facilities = defaultdict(set)
    for row in held.order_by("resource", "-start_date", "-id").distinct("resource"):
        facilities[row.provider].add(row.resource_id)
    gaps = DataGap.objects.filter(period=str(period), lacks__in=GAPS_UNDER[rule])
    with_gaps = set(gaps.values_list("resource", flat=True))
    lines = {}
    for provider in sorted(facilities, key=str):
        own = [case for case in cases if case.provider_id == provider.pk]
        status = _status(own, late, bool(with_gaps & {None, *facilities[provider]}))
        lines[provider] = [provider.name, str(len(facilities[provider])), status, *_figures(own, late)]
    return lines


def _case_line(case: Case, late: Mapping[int, int]) -> list[str]:
    stage = case.stage.capitalize()
    if case.reported_at and hasattr(case, "penalty"):
        stage = f"Penalty {case.penalty.status}"
    level = str(case.level) if case.reported_at and case.level else ""
    return [case.resource.name, stage, level, *_figures([case], late)]


def _sanction_lines(period: BillingPeriod) -> list[list[str]]:
    rows = Sanction.objects.filter(Q(end_date=None) | Q(end_date__gte=period.first_date))
    return [
        [row.resource.name, row.kind.capitalize(), str(row.start_date), str(row.end_date or "")]
        for row in rows.filter(start_date__isnull=False).select_related("resource").order_by("start_date")
    ]


def consolidated(period: BillingPeriod, rule: str, today: date) -> Draft:
    """The status of every provider, those without a flag too."""
    rows = Case.objects.filter(period=str(period), rule=rule).exclude(stage=Case.Stage.CLEARED)
    cases = list(rows.select_related("resource", "penalty").order_by("resource__name"))
    too_late = Flag.objects.filter(case__in=cases, status=Flag.Status.TOO_LATE)
    late = dict(too_late.values_list("case").annotate(Count("id")))
    providers = _providers(period, rule, cases, late)
    summary = (
        f"The status of {counted(len(providers), 'provider')} under the {RULES[rule]} for the billing period "
        f"{period.title}, as of {say_date(today)}. Intervals that no report has found in breach are shown apart."
    )
    heads = ["Provider", "Facilities", "Status", *FIGURES]
    blocks: list[Block] = [summary, Grid(heads, [False, True, False] + [True] * 4, list(providers.values()))]
    if lines := [
        _case_line(case, late) for each in providers for case in cases if case.provider_id == each.pk
    ]:
        heads = ["Facility", "Stage", "Level", *FIGURES]
        blocks += [Heading("Cases"), Grid(heads, [False] * 2 + [True] * 5, lines)]
    if lines := _sanction_lines(period):
        heads = ["Facility", "Sanction", "From", "Through"]
        blocks += [Heading("Sanctions"), Grid(heads, [False] * 4, lines)]
    title = f"Monthly Report on {'Offer Compliance' if rule == ROCC else 'Reserve Conformance'}"
    return Draft("MCR", title, Role.ECO, "6.6.1" if rule == ROCC else "7.8.1", OVERSEERS, summary, blocks)


def adjustments(period: BillingPeriod) -> Draft:
    """Those still pending, and those reflected since the period began."""
    rows = Adjustment.objects.filter(Q(reflected_at=None) | Q(reflected_at__gte=start_of(period.first_date)))
    listed = list(rows.select_related("case__resource").order_by("id"))
    pending = sum((row.amount_php for row in listed if not row.reflected_at), NOTHING)
    summary = f"{counted(len(listed), 'reserve amount adjustment')} pending or lately reflected. {php(pending)} is pending."
    heads = ["Facility", "For", "Notice received", "Statement of", "Status", "PHP"]
    lines = []
    for row in listed:
        dates = [row.case.period, day_of(row.received_at), say_date(row.statement_date)]
        status = f"{row.status.capitalize()} {row.reference}"
        lines.append([row.case.resource.name, *dates, status, figure(row.amount_php)])
    blocks: list[Block] = [summary, Grid(heads, [False] * 5 + [True], lines)] if lines else [summary]
    return Draft("MAR", "Monthly Report on Adjustments", Role.MO, "7.7.3", [Role.ECO], summary, blocks)
