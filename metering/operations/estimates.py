"""Estimates. The provider owns them (Retail Rules 4.6.2); the portal proposes them."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime

import numpy as np
from django.db import transaction
from django.db.models import Q, QuerySet

from core.accounts import audit
from core.accounts.actor import Actor, Channel
from core.catalogue import Progress, no_progress
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, NotAllowed, Refusal, counted
from core.market.time import (
    DAY,
    MINUTES_A_DAY,
    PHT,
    BillingPeriod,
    day_number,
    market_date,
    say_dates,
    trading_day,
    write_moment,
)
from core.market.units import micro_kwh
from core.storage.locks import lock_until_commit, try_lock_until_commit
from core.storage.packing import Integers
from core.storage.rulebook import Rulebook
from core.tables.cells import NumberReader
from metering.days import versions
from metering.days.matrices import METERS_AT_ONCE, Days
from metering.days.service import Timelines
from metering.models import (
    METER_BACKS_UP,
    METER_PROVIDER,
    Delivery,
    Meter,
    MeterPeriod,
    StandingAuthority,
    TroubleReport,
)
from metering.operations import restatement, substitution, trouble
from metering.operations.replies import only_provider
from metering.rules.estimation import METHODS, MONTHLY, DoesNotApply, estimate, proposals
from metering.rules.quality import ABSENT, Channels, Quality
from metering.validation.gaps import Gap, Surroundings, surroundings_of

logger = logging.getLogger(__name__)

BY_LABEL = {method.label: method for method in (*METHODS, Quality.CERTIFIED)}
LONGEST = 31 * DAY
# A gap, the method that fills it, and the delivered and received values.
Filled = tuple[Gap, Quality, Integers]


class NotApplicable(Refusal):
    """The method cannot fill the whole gap."""


def provided_by(actor: Actor) -> QuerySet[Meter]:
    """Those of which it has any day."""
    rows = Meter.with_history().select_related("facility").order_by("sein")
    return rows if actor.is_staff else rows.filter(METER_PROVIDER.ever([actor.organisation.pk]))


def usual_reason(actor: Actor) -> str:
    """For taking the portal's proposal as it is."""
    return (
        "On the providers' instruction."
        if actor.is_staff
        else "The provider accepted the portal's proposals."
    )


def gap_named(actor: Actor, sein: str, start: datetime, end: datetime, now: datetime) -> Gap:
    """Any run of a meter's past intervals."""
    faults = Faults()
    meter = provided_by(actor).filter(sein=sein).first()
    if meter is None:
        raise NotAllowed(f"You are not the provider of a meter {sein}.")
    gap = Gap(meter, start.astimezone(PHT), end.astimezone(PHT))
    first, last = meter.service
    for name, moment in (("start", gap.start), ("end", gap.end)):
        if moment.second or moment.microsecond or moment.minute % gap.minutes:
            faults.at(0, name, f"This is off the meter's {gap.minutes}-minute interval.")
    first_day, last_day = gap.start.date(), trading_day(end)
    is_too_far = last_day > BillingPeriod.containing(first_day).shifted(1).last_date
    if not start < end <= min(now, start + LONGEST) or is_too_far:
        cause = f"This must be after the start, in the past, and at most {LONGEST.days} days later."
        faults.at(0, "end", cause)
    elif not first <= first_day <= last_day <= last or any(
        meter.as_on(day)[1] != gap.minutes for day in gap.dates
    ):
        faults.at(0, "end", "The meter was not in service, at one interval length, for all of this time.")
    elif not Timelines().answers_for(actor, meter, *gap.dates):
        raise NotAllowed(f"You were not the provider of {sein} for all of this time.")
    faults.refuse()
    return gap


def _store(filled: Sequence[Filled], delivery: Delivery) -> None:
    """One new version of each day, however many gaps it has."""
    for minutes in {gap.minutes for gap, _, _ in filled}:
        own = [each for each in filled if each[0].minutes == minutes]
        keys = sorted({(gap.meter.pk, day_number(day)) for gap, _, _ in own for day in gap.dates})
        rows = {key: row for row, key in enumerate(keys)}
        a_day = MINUTES_A_DAY // minutes
        channels = Channels.empty((len(keys), a_day), ABSENT)
        for gap, method, values in own:
            at = rows[gap.meter.pk, day_number(gap.start.date())] * a_day
            at += (gap.start.hour * 60 + gap.start.minute) // minutes
            for matrix, given in zip(vars(channels).values(), (*values, method), strict=True):
                matrix.reshape(-1)[at : at + values.shape[1]] = given
        meter, day = np.array(keys, np.int64).T
        versions.store(Days(meter, day, minutes, channels), delivery)


def _stale(around: Surroundings, gap: Gap) -> str:
    """An estimate at the new interval could not be joined to the stored values, and would displace them."""
    if dates := [day for day in around.stale_dates(gap.meter) if day in gap.dates]:
        return (
            f"the meter's interval is {gap.minutes} minutes on {say_dates(dates)}, so send those days again"
        )
    return ""


def _typed(text: str, count: int) -> Integers:
    faults = Faults()
    rows = []
    for number, line in enumerate(filter(str.strip, text.splitlines()), 1):
        try:
            cells = [NumberReader().parse(cell) for cell in line.split()]
            if len(cells) > 2 or not all(cell is not None and 0 <= cell < 10**9 for cell in cells):
                raise ValueError(
                    "Give the delivered kWh and, after a space, any received. Neither can be negative."
                )
            rows.append([micro_kwh(cell or 0) for cell in (*cells, None)[:2]])
        except ValueError as problem:
            faults.at(0, "values", f"Line {number}: {problem}")
    if not faults and len(rows) != count:
        cause = f"Give {counted(count, 'line')}, one for each interval. There are {len(rows)}."
        faults.at(0, "values", cause)
    faults.refuse()
    return np.array(rows, np.int64).T


@transaction.atomic
def accept(
    *,
    actor: Actor,
    sein: str,
    start: datetime,
    end: datetime,
    method: str,
    values: str = "",
    reason: str,
    replace: bool = False,
    now: datetime,
) -> Outcome:
    """Values that differ from the method's are the provider's own, and are kept as certified."""
    actor.require("meter-data.estimate")
    lock_until_commit(versions.METER_DATA)
    gap = gap_named(actor, sein, start, end, now)
    chosen = BY_LABEL[method]
    around = surroundings_of(gap)
    if not replace and around.of(gap.meter)[1][around.place(gap.start) : around.place(gap.end)].any():
        remedy = "To replace them as uncertain, say so."
        raise NotApplicable("Some of these intervals have values.", remedy=remedy)
    for edge in (gap.start, gap.end):
        change = gap.meter.changeovers.get(edge.date())
        if replace and change and edge.minute % change.coarse:
            raise NotApplicable(
                f"The interval changed on {edge.date()}, so replace whole {change.coarse} minutes."
            )
    if not replace and (why := _stale(around, gap)):
        raise NotApplicable(f"The stored values are at another interval: {why}.")
    try:
        figures = estimate(around.case(gap), chosen) if chosen in METHODS else None
    except DoesNotApply as miss:
        said = f"The method {method} does not apply. {miss}"
        raise NotApplicable(said, clause="Retail Metering Manual, Appendix D") from miss
    if figures is None or values.strip():
        typed = _typed(values, len(gap.ends))
        if figures is None or not np.array_equal(typed, figures):
            chosen = Quality.CERTIFIED
        figures = typed
    delivery = versions.new_delivery(actor, now, reason=reason)
    _store([(gap, chosen, figures)], delivery)
    findings = substitution.report(
        delivery=delivery, estimated={(gap.meter.pk, day) for day in gap.dates}, now=now
    )
    findings += restatement.keep_sides(gap.dates, now, meters={gap.meter.pk})
    trouble.review_missing(meters=[gap.meter], doubtful={gap.meter.pk: set(gap.dates)}, now=now)
    details = {"from": write_moment(start), "to": write_moment(end), "method": chosen.label, "reason": reason}
    audit.record(actor=actor, action="estimated", subject=gap.meter, now=now, details=details)
    day = gap.meter.days.filter(date=gap.start.date()).latest("version")
    said = f"{counted(len(gap.ends), 'interval')} estimated: {chosen.label}. The day now waits for approval."
    return Outcome(said, findings=findings, link=day.get_absolute_url(), id=day.pk)


@transaction.atomic
def estimate_period(
    *, actor: Actor, period: BillingPeriod, now: datetime, progress: Progress = no_progress
) -> Outcome:
    """Fill every main meter's gaps by the first method that applies, and list what is left."""
    actor.require("meter-data.estimate")
    lock_until_commit(versions.METER_DATA)
    whole = MeterPeriod.objects.filter(first_date=period.first_date, complete=2 ** len(period.dates) - 1)
    restatement.keep_sides(period.dates, now)
    may_be_main = Q(backs_up=None) | Q(pk__in=METER_BACKS_UP.facts().values("subject_id"))
    meters = list(provided_by(actor).filter(may_be_main).exclude(pk__in=whole.values("meter")))
    reason = usual_reason(actor)
    return _fill(
        actor, meters, period, reason, now, progress, None if actor.is_staff else actor.organisation.pk
    )


@transaction.atomic
def estimate_report(*, actor: Actor, report: TroubleReport, now: datetime) -> Outcome:
    """The same for one report's meter. It is refused if that fills nothing."""
    actor.require("meter-data.answer")
    only_provider(actor, report.provider)
    lock_until_commit(versions.METER_DATA)
    meters = list(provided_by(actor).filter(pk=report.meter_id or 0))
    period = BillingPeriod.parse(report.period)
    restatement.keep_sides(period.dates, now, meters={meter.pk for meter in meters})
    outcome = _fill(actor, meters, period, usual_reason(actor), now, no_progress, report.provider_id)
    if not outcome.figures["filled"]:
        why = " ".join(finding.message for finding in outcome.findings)
        raise NotApplicable(
            why or "The portal has no proposal for it.", remedy="Estimate each gap by itself."
        )
    return outcome


def _fill(
    actor: Actor,
    meters: Sequence[Meter],
    period: BillingPeriod,
    reason: str,
    now: datetime,
    progress: Progress,
    provider: int | None,
) -> Outcome:
    """Only on the provider's own days, if one is given."""
    around = Surroundings(period, Rulebook.load())
    delivery = None
    findings = []
    doubtful: dict[Meter, set[date]] = defaultdict(set)
    for start in range(0, len(meters), METERS_AT_ONCE):
        progress("Estimating", start / len(meters))
        some = meters[start : start + METERS_AT_ONCE]
        filled = []
        around.load(some)
        for meter in some:
            own, said = _proposed(around, meter, market_date(now), provider)
            filled += own
            findings += said
        if filled:
            delivery = delivery or versions.new_delivery(actor, now, reason=reason)
            _store(filled, delivery)
        for gap, _, _ in filled:
            doubtful[gap.meter].update(gap.dates)
    by_id = {meter.pk: dates for meter, dates in doubtful.items()}
    restatement.keep_sides(set().union(*by_id.values()), now, meters=by_id)
    trouble.review_missing(meters=doubtful, doubtful=by_id, now=now)
    counts = Counter(finding.level for finding in findings)
    figures = {"filled": counts[Level.NOTE], "left": counts[Level.WARNING]}
    details = figures | {"reason": reason}
    audit.record(actor=actor, action="estimated", subject=str(period), now=now, details=details)
    findings.sort(key=lambda finding: finding.level != Level.WARNING)
    summary = f"{counted(figures['filled'], 'gap')} filled, {figures['left']:,} left."
    return Outcome(summary, figures, findings, f"/estimates/?period={period}")


def _proposed(
    around: Surroundings, meter: Meter, today: date, provider: int | None
) -> tuple[list[Filled], list[Finding]]:
    """What fills a meter's gaps; and for each gap a note, or a warning if it is left."""
    filled, findings = [], []
    try:
        for gap in around.gaps(meter, today):
            day, timelines = gap.start.date(), around.timelines
            if timelines.backs_up(meter, day) or provider not in (None, timelines.provider(meter, day)):
                continue
            span = f"{write_moment(gap.start)} to {write_moment(gap.end)}"
            why = _stale(around, gap)
            if around.is_before_service(gap):
                why = "it has no earlier value, and no start_date says that it was in service"
            if meter.grid_point_id:
                why = "a grid meter's gap is for its provider to fill"
            found = None if why else next(proposals(around.case(gap), list(MONTHLY)), None)
            if found:
                filled.append((gap, *found))
                findings.append(Finding(f"{span}: {found[0].label}.", Level.NOTE, subject=meter.sein))
            else:
                said = f"Still missing from {span}: {why or 'no method applies'}."
                findings.append(Finding(said, Level.WARNING, subject=meter.sein))
    except Exception:
        # Nothing here writes to the database, and one meter's trouble must not stop the others.
        logger.exception("Estimating %s failed", meter)
        said = "Its gaps were not estimated, through a fault in the portal. Tell the portal's operator."
        return [], [Finding(said, Level.WARNING, subject=meter.sein)]
    return filled, findings


@transaction.atomic
def set_standing_authority(*, actor: Actor, is_given: bool, now: datetime) -> Outcome:
    actor.require("meter-data.answer")
    if is_given:
        StandingAuthority.objects.get_or_create(provider=actor.organisation, defaults={"given_at": now})
    else:
        StandingAuthority.objects.filter(provider=actor.organisation).delete()
    said = "gave" if is_given else "withdrew"
    action = f"{said} standing authority to estimate"
    audit.record(actor=actor, action=action, subject=actor.organisation, now=now)
    return Outcome(f"You {said} standing authority.")


def _overdue_under_authority(now: datetime) -> Iterable[TroubleReport]:
    return TroubleReport.objects.filter(
        resolved_at=None,
        estimated_at=None,
        category=TroubleReport.Category.MISSING,
        deadline__due_at__lte=now,
        provider__in=StandingAuthority.objects.values("provider"),
    ).select_related("meter")[:200]


def estimate_under_authority(now: datetime) -> None:
    """Retail Metering Manual 7.4.2.1."""
    if _overdue_under_authority(now) and try_lock_until_commit(versions.METER_DATA):
        for report in _overdue_under_authority(now):
            TroubleReport.objects.filter(pk=report.pk).update(estimated_at=now)
            if report.meter:
                reason = f"Under the standing authority of {report.provider}."
                period = BillingPeriod.parse(report.period)
                portal = Actor.operator(Channel.SCHEDULE)
                _fill(portal, [report.meter], period, reason, now, no_progress, report.provider_id)
