"""What the page of a binding step shows above its button: the amounts, and whether the flags are out of date."""

from decimal import Decimal

from django.db.models import QuerySet, Sum
from django.utils import timezone

from compliance.models import Case, Flag
from compliance.operations import freshness
from compliance.operations.offer_cases import unnoticed
from compliance.operations.stages import counting
from compliance.reports.overviews import OUT_OF_DATE
from compliance.rules.terms import RCS
from core.catalogue import Column, Facts


def warning(case: Case) -> str:
    if freshness.is_out_of_date(case, timezone.now()):
        return OUT_OF_DATE
    return freshness.since_the_assessment(case)


def _new(case: Case) -> QuerySet[Flag]:
    return counting(case).filter(noticed_at=None)


def _to_withhold(case: Case) -> Decimal | None:
    total: Decimal | None = _new(case).aggregate(total=Sum("withheld_php"))["total"]
    return total


def _excused(case: Case) -> int:
    return case.flags.filter(status=Flag.Status.EXCUSED).count()


WARNING = Column[Case]("warning", "Warning", compute=warning)
IN_ALL = Column[Case]("penalty_php", "Penalty if all are confirmed, PHP", "money")
OFFER_NOTICE = Facts[Case](
    "This notice",
    [
        WARNING,
        Column("new", "Intervals in it", "count", compute=lambda case: len(unnoticed(case)[0])),
        Column("intervals", "Intervals in the period so far", "count"),
        IN_ALL,
    ],
)
BREACH_NOTICE = Facts[Case](
    "This notice",
    [
        WARNING,
        Column("new", "Intervals in it", "count", compute=lambda case: _new(case).count()),
        Column("amount_php", "To be withheld, PHP", "money", compute=_to_withhold),
        Column("deducted_php", "Withheld by earlier notices, PHP", "money"),
        IN_ALL,
    ],
)
FINDINGS = Facts[Case](
    "The findings",
    [
        WARNING,
        Column("intervals", "Intervals in breach", "count"),
        Column("excused", "Intervals excused", "count", compute=_excused),
        Column("level", "Level", "count"),
        Column("penalty_php", "Penalty, PHP", "money"),
        Column("deducted_php", "Withheld, PHP", "money"),
        Column(
            "withheld_php",
            "Reserve payment for the intervals in breach, PHP",
            "money",
            compute=lambda case: case.withheld_php if case.rule == RCS else None,
        ),
    ],
)
