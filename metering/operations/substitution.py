"""Measured values that estimates replace get a trouble report, on which the parties may dispute (Retail Rules 4.6.3)."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from itertools import pairwise

import numpy as np

from core import notices
from core.forms import today
from core.market.refusals import Finding, Level
from core.market.roles import SUPPLIERS, Role
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, say_dates
from metering.days.histories import Key, histories
from metering.days.service import Timelines
from metering.models import Delivery, Meter, MeterDay, TroubleReport
from metering.rules.quality import Channels, Quality, is_estimate
from registry.models import Facility, SupplyPeriod
from registry.supply.owners import Owners

SUBSTITUTED = "substituted"


def _substitutes(before: Channels, after: Channels) -> bool:
    was, now = (np.repeat(day.quality, DISPATCH_INTERVALS // len(day.quality)) for day in (before, after))
    return bool(((was == Quality.MEASURED.value) & is_estimate(now)).any())


def report(*, delivery: Delivery, estimated: Collection[Key], now: datetime) -> list[Finding]:
    """`estimated` are the days for which the delivery gave estimates."""
    if not estimated:
        return []
    later = MeterDay.objects.filter(
        meter__among={pk for pk, _ in estimated},
        date__in={day for _, day in estimated},
        delivery=delivery,
        version__gt=1,
    )
    stored = histories(set(later.values_list("meter", "date")).intersection(estimated))
    meters, timelines = Meter.objects.in_bulk({pk for pk, _ in stored}), Timelines()
    days = defaultdict(list)
    for (pk, day), versions in sorted(stored.items()):
        if any(
            new.source.number == delivery.pk and _substitutes(old.day, new.day)
            for old, new in pairwise(versions)
        ):
            days[pk, str(BillingPeriod.containing(day)), timelines.provider(meters[pk], day)].append(day)
    findings = []
    for (pk, period, provider), dates in days.items():
        made = TroubleReport.objects.create(
            sein=meters[pk].sein,
            meter=meters[pk],
            provider_id=provider,
            category=TroubleReport.Category.UNCERTAIN,
            period=period,
            dates=dates,
            open_dates=[],
            issued_at=now,
            resolved_at=now,
            resolution=SUBSTITUTED,
        )
        said = f"Measured values of {say_dates(dates)} were replaced by estimates: trouble report {made.pk}."
        notices.notify(
            to=[*notices.holders_of(Role.CRB), made.provider, *_parties(meters[pk], dates, timelines)],
            right="trouble-reports.view",
            kind="trouble.substituted",
            subject=made,
            title=f"Measured values of {made.sein} were replaced by estimates",
            body="The customer, its supplier or its utility may dispute them (Retail Rules 4.6.3).",
            now=now,
        )
        findings.append(Finding(said, Level.WARNING, subject=made.sein))
    return findings


def _parties(meter: Meter, dates: list[date], timelines: Timelines) -> list[notices.Recipient]:
    facility = Facility.objects.filter(pk=timelines.facility(meter, dates[0]) or 0).first()
    if facility is None:
        return [*notices.arms([Role.DU], meter.du), meter.owner]
    supply = SupplyPeriod.objects.standing().filter(facility=facility).overlapping(dates[0], dates[-1])
    customer = Owners.load().contacts_during(facility, dates[0], dates[-1], today())
    suppliers = notices.arms(SUPPLIERS, *(period.supplier for period in supply))
    return [*notices.arms([Role.DU], facility.du), *notices.arms([Role.CC], *customer), *suppliers]
