"""7.2.2: the office's result beside the Market Operator's, and the data that neither had."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet

from compliance.cases.tallies import in_order
from compliance.models import Case, DataGap, Flag
from compliance.rules.terms import RCS, ROCC

# The data without which a rule cannot be judged.
GAPS_UNDER = {
    ROCC: ["offers", "outages"],
    RCS: ["schedules", "telemetry", "settings", "instructions", "outages"],
}


def gaps_of(case: Case) -> QuerySet[DataGap]:
    """The facility's own, and the market's."""
    rows = DataGap.objects.filter(period=case.period, lacks__in=GAPS_UNDER[case.rule])
    return rows.filter(Q(resource=None) | Q(resource=case.resource_id)).order_by(
        "lacks", "cause", "first_end"
    )


def difference(flag: Flag) -> str:
    """Why the office's result is not the Market Operator's. Blank where they agree."""
    if not flag.noticed_at:
        return "In breach, but in no notice." if flag.number else ""
    if flag.status == Flag.Status.CLEARED:
        return "Cleared by corrected data."
    if not flag.number:
        return f"Excused. {flag.decision_reason}"
    return "" if flag.withheld_php == flag.deducted_php else "The schedule or price was corrected."


def differences(case: Case) -> Sequence[Flag]:
    return [flag for flag in in_order(case.flags) if difference(flag)]
