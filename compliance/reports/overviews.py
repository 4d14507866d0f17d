"""Headline figures: the running count toward each level, and the money at stake."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import accumulate
from typing import Any

from django.db.models import Q, QuerySet, Sum, Window
from django.utils import timezone

from compliance import queries
from compliance.cases.tallies import scale_of
from compliance.models import Case, Tally
from compliance.operations import freshness
from compliance.operations.offer_cases import HOW_TO_RELEASE, unnoticed
from compliance.operations.stages import Stage, counting
from compliance.papers.wording import php
from compliance.rules.money import Scale
from compliance.rules.terms import RCS, RESERVE_TYPES, ROCC
from core.accounts.actor import Actor
from core.catalogue.overview import Banner, Chart, Figure, Overview, Series
from core.forms import today
from core.market.refusals import counted
from core.market.time import BillingPeriod, say_date, trading_day
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook

LEVEL_TONES = {1: "", 2: "warn", 3: "bad"}
OUT_OF_DATE = (
    "These flags are out of date: the facility's data has changed since it was flagged. The next notice, assessment "
    "or report flags it again first."
)


def _count(tally: Tally, scale: Scale, label: str, url: str = "") -> Figure:
    notes = {
        1: f"Level 1. The penalty doubles past {scale.level_1_most:,}; suspension past {scale.level_2_most:,}.",
        2: f"Level 2. Suspension past {scale.level_2_most:,}.",
        3: "Level 3: suspension.",
    }
    toward = "" if tally.room is None else f" of {tally.intervals + tally.room:,}"
    return Figure(label, f"{tally.intervals:,}{toward}", notes[tally.level], LEVEL_TONES[tally.level], url)


@prepared
def _highest(actor: Actor, *, period: str) -> QuerySet[Tally, Any]:
    """With the sums of all the period's tallies."""
    sums = {f"all_{name}": Window(Sum(name)) for name in ("intervals", "penalty_php", "withheld_php")}
    return queries.tallies(actor).filter(case__period=period).annotate(**sums).order_by("-intervals")[:1]


def period_overview(actor: Actor, period: BillingPeriod) -> Overview:
    """For a period's list, and for a home page."""
    if (highest := next(iter(_highest(actor, period=str(period))), None)) is None:
        return Overview()
    scale = Scale.of(Rulebook.load().on(period.first_date))
    url = f"/reserve-penalties/?period={period}"
    label = f"Highest count: {highest.case.resource.title}"
    return Overview(
        figures=[
            Figure("Reserve intervals flagged", f"{highest.all_intervals:,}", period.title, url=url),
            _count(highest, scale, label, highest.case.get_absolute_url()),
            Figure("Penalties at stake", php(highest.all_penalty_php), "If every flag is confirmed."),
            Figure(
                "Reserve payment at stake",
                php(highest.all_withheld_php),
                "Not paid for conformance breaches.",
            ),
        ]
    )


def home_overview(actor: Actor) -> Overview:
    """The running period, for whoever follows reserve cases."""
    if not actor.may(queries.VIEW):
        return Overview()
    return period_overview(actor, BillingPeriod.containing(today()))


def _next_step(case: Case) -> str:
    def by(day: date | None) -> str:
        return say_date(day) if day else ""

    if case.stage == Stage.REPORTED:
        if case.review_by_date and today() <= case.review_by_date:
            return f"The report is issued. The provider may contest it until {by(case.review_by_date)}."
        return "The report is issued, and its findings are final."
    if case.stage == Stage.FLAGGED and case.rule == ROCC:
        return "These flags are not yet findings. The office issues a Non-Compliance Notice each week."
    if case.stage == Stage.FLAGGED and case.withheld_at:
        return f"The System Operator may confirm or dispute the new flags until {by(case.reconcile_by_date)}."
    steps = {
        Stage.FLAGGED: "These flags are not yet findings. The System Operator may confirm or dispute them until "
        f"{by(case.reconcile_by_date)}; after that the reserve payment is withheld.",
        Stage.CLEARED: "No flag is left.",
        Stage.NOTICED: "The provider is to reply to the Non-Compliance Notice.",
        Stage.REPLIED: "The office assesses the intervals, once the billing period is over.",
        Stage.RECONCILED: "The System Operator has confirmed. The Market Operator withholds the reserve payment.",
        Stage.DISPUTED: f"The two operators may reconcile until {by(case.reconcile_by_date)}.",
        Stage.WITHHELD: f"The reserve payment is withheld. The last day for a claim is {by(case.claim_by_date)}.",
        Stage.CLAIMED: "The office decides on each claimed interval, and then completes its assessment.",
        Stage.ASSESSED: "The assessment is complete. The office issues its report.",
        Stage.UNDER_REVIEW: "Under review. Intervals excused now drop out when the review is decided.",
    }
    return steps[Stage(case.stage)]


def _running_count(case: Case, scale: Scale) -> Chart:
    dates = [day for day in case.billing_period.dates if day <= today()]
    x = list(map(str, dates))
    by_type: dict[str, Counter[date]] = {}
    for reserve_type, end in counting(case).values_list("reserve_type", "interval_end"):
        by_type.setdefault(reserve_type, Counter())[trading_day(end)] += 1
    series = [
        Series(name=name, x=x, y=list(accumulate(by_type[reserve_type][day] for day in dates)), shape="line")
        for reserve_type, name in RESERVE_TYPES.items()
        if reserve_type in by_type
    ]
    for name, most in (("Level 2", scale.level_1_most), ("Level 3", scale.level_2_most)):
        series.append(Series(name=f"{name} past {most:,}", x=x, y=[most] * len(x), shape="dashed"))
    return Chart("Running count", "Intervals", series)


def _money(case: Case) -> Iterator[Figure]:
    yield Figure("Penalty" if case.assessed_at else "Penalty at stake", php(case.penalty_php))
    if case.deducted_php is not None:
        periods = dict.fromkeys(case.breach_notices.order_by("id").values_list("statement_period", flat=True))
        yield Figure("Withheld", php(case.deducted_php), f"In the statement for {' and '.join(periods)}.")
    elif case.rule == RCS:
        yield Figure("Reserve payment at stake", php(case.withheld_php))
    for adjustment in case.adjustments.order_by("id") if case.withheld_at else ():
        note = f"In the statement of {say_date(adjustment.statement_date)}."
        label, tone = ("Given back", "good") if adjustment.amount_php > 0 else ("Withheld again", "")
        yield Figure(label, php(abs(adjustment.amount_php)), note, tone, adjustment.get_absolute_url())


def _banners(actor: Actor, case: Case, tallies: list[Tally]) -> Iterator[Banner]:
    yield Banner(_next_step(case), "good" if case.stage in (Stage.CLEARED, Stage.REPORTED) else "busy")
    if unpriced := sum(tally.unpriced for tally in tallies):
        yield Banner(
            f"{counted(unpriced, 'interval')} without a price. Nothing is withheld until all have one."
        )
    if freshness.is_out_of_date(case, timezone.now()):
        yield Banner(OUT_OF_DATE, "bad")
    if case.is_being_corrected:
        yield Banner(f"The report is withdrawn for correction. {case.correction_reason}")
    if case.assessed_at:
        if differences := freshness.since_the_assessment(case):
            remedy = "correct its report" if case.reported_at else "reopen the assessment"
            yield Banner(f"{differences} The office can {remedy}.", "bad")
        return
    is_doubtful = Q(is_unlisted=True) | Q(rests_on_absent_offer=True)
    if (
        case.rule == ROCC
        and actor.may("reserves.enforce")
        and counting(case).filter(is_doubtful, noticed_at=None).exists()
        and (held := unnoticed(case)[1])
    ):
        yield Banner(f"{counted(len(held), 'flag')} cannot enter a notice yet. {HOW_TO_RELEASE}")
    if case.withheld_at and (late := counting(case).filter(noticed_at=None).count()):
        said = "flagged after the Notice of Probable Breach. A supplementary notice follows, with its own time to claim."
        yield Banner(f"{counted(late, 'interval')} {said}")


@prepared
def _tallies(*, case: int) -> QuerySet[Tally]:
    return Tally.objects.filter(case=case).order_by("reserve_type")


def case_overview(actor: Actor, case: Case) -> Overview:
    scale = scale_of(case)
    tallies = _tallies(case=case.pk)
    counts = [_count(tally, scale, f"{RESERVE_TYPES[tally.reserve_type]} breaches") for tally in tallies]
    # Far below the first threshold, the chart would be a flat line.
    is_near = any(tally.intervals * 10 >= scale.level_1_most for tally in tallies)
    return Overview(
        figures=[*counts, *_money(case)],
        banners=list(_banners(actor, case, tallies)),
        charts=[_running_count(case, scale)] if is_near else [],
    )
