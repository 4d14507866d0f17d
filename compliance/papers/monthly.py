"""The monthly reports (6.6.1, 7.7.3 and 7.8.1)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db.models import Q

from compliance.models import Adjustment, Capacity, Case, DataGap, Sanction
from compliance.papers.service import Draft
from compliance.papers.wording import day_of, figure, php
from compliance.rules.money import NOTHING
from compliance.rules.terms import RCS, ROCC, RULES
from core.market.refusals import counted
from core.market.roles import Role
from core.market.time import BillingPeriod, say_date, start_of
from core.models import Organisation
from core.notices.documents import Block, Grid, Heading

OVERSEERS = (Role.DOE, Role.ERC, Role.BOARD, Role.COMMITTEE)
GAPS_UNDER = {ROCC: ["offers"], RCS: ["schedules", "telemetry", "settings"]}


def _status(cases: list[Case], has_gaps: bool) -> str:
    in_breach = [case for case in cases if case.intervals]
    if any(case.reported_at for case in in_breach):
        return "In breach"
    if in_breach:
        return "Under assessment"
    return "No breach found; data gaps" if has_gaps else "Compliant"


def _providers(period: BillingPeriod, rule: str, cases: Sequence[Case]) -> dict[Organisation, list[str]]:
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
        status = _status(own, bool(with_gaps & {None, *facilities[provider]}))
        count = sum(case.intervals for case in own)
        penalty = sum((case.penalty_php for case in own), NOTHING)
        size = len(facilities[provider])
        lines[provider] = [provider.name, str(size), status, f"{count:,}", figure(penalty)]
    return lines


def _case_line(case: Case) -> list[str]:
    stage = f"Penalty {case.penalty.status}" if hasattr(case, "penalty") else case.stage.capitalize()
    return [case.resource.name, stage, f"{case.intervals:,}", str(case.level or ""), figure(case.penalty_php)]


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
    providers = _providers(period, rule, cases)
    summary = (
        f"The status of {counted(len(providers), 'provider')} under the {RULES[rule]} for the billing period "
        f"{period.title}, as of {say_date(today)}. Figures under assessment are not yet findings."
    )
    heads = ["Provider", "Facilities", "Status", "Intervals", "Penalty, PHP"]
    blocks: list[Block] = [summary, Grid(heads, [False, True, False, True, True], list(providers.values()))]
    if lines := [_case_line(case) for each in providers for case in cases if case.provider_id == each.pk]:
        heads = ["Facility", "Stage", "Intervals", "Level", "Penalty, PHP"]
        blocks += [Heading("Cases"), Grid(heads, [False, False, True, True, True], lines)]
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
