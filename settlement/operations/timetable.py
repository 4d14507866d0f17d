"""Puts each period's preliminary and final run on the CRB's list, for their dates in the timetable."""

from datetime import datetime

from core.accounts.actor import Actor, Channel
from core.market.time import BillingPeriod, market_date
from core.models import Deadline
from core.notices import deadlines
from core.notices.deadlines import Due
from core.storage.rulebook import Rulebook
from registry.models import GridPoint
from settlement.models import Run

KINDS = (Run.Kind.PRELIMINARY, Run.Kind.FINAL)


def _key(period: str, kind: str) -> str:
    return f"settlement.{kind}.{period}"


def sweep(now: datetime) -> None:
    period = BillingPeriod.containing(market_date(now)).shifted(-1)
    crb = Actor.operator(Channel.SCHEDULE).organisation
    published = Run.objects.filter(period=str(period), published_at__isnull=False)
    for kind in KINDS:
        key = _key(str(period), kind)
        is_done = published.filter(kind__in=[kind, Run.Kind.FINAL]).exists()
        if not is_done and GridPoint.objects.exists() and not deadlines.of(crb, key).exists():
            item = Rulebook.load().timetable(period)[f"{kind}_statement"]
            deadlines.start(
                kind=key,
                subject=crb,
                organisation=crb,
                right="settlement.run",
                task=f"Publish the {kind} run",
                about=period.title,
                link=f"/month/?period={period}",
                clause=f"Timetable: {item.working}",
                due=Due.on(item.date),
                now=now,
            )


def note_published(run: Run, now: datetime) -> None:
    kinds = KINDS if run.kind == Run.Kind.FINAL else [run.kind]
    keys = [_key(run.period, kind) for kind in kinds]
    Deadline.objects.open().filter(kind__in=keys).update(closed_at=now, was_met=True)
