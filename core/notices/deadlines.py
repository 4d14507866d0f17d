"""Deadlines as stored obligations. The sweep only reminds and marks: an operation reads the clock itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from django.db.models import Model

from core import notices
from core.accounts import audit
from core.market.calendar import Calendar
from core.market.roles import Role
from core.market.time import DAY, BillingPeriod, end_of, market_date, start_of
from core.models import Arm, Deadline, Organisation
from core.models.notices import DeadlineQuerySet
from core.storage.rulebook import Rulebook

# The right by which an overseer's people get word of an overdue deadline.
OVERSEER_RIGHTS = {Role.CRB: "deadlines.oversee-retail", Role.ECO: "deadlines.oversee-reserves"}
SWEPT_AT_ONCE = 2000


@dataclass(frozen=True)
class Due:
    """`at` is the first moment that is too late."""

    at: datetime
    from_date: date | None = None
    working_days: int | None = None
    timetable_item: str = ""

    @classmethod
    def on(cls, last_date: date) -> Self:
        return cls(end_of(last_date))

    @classmethod
    def on_timetable(cls, period: BillingPeriod, item: str, rulebook: Rulebook) -> Self:
        """It follows later changes of the calendar, which count where business days are working days."""
        return cls(end_of(rulebook.timetable(period)[item].date), timetable_item=f"{period} {item}")

    @classmethod
    def in_working_days(cls, count: int, start: date, calendar: Calendar) -> Self:
        """It follows later changes of the calendar. A negative count is before the date."""
        return cls(end_of(calendar.after(start, count)), start, count)


def in_working_days(parameter: str, now: datetime) -> Due:
    """As many working days from now as a rule parameter says."""
    rulebook, today = Rulebook.load(), market_date(now)
    return Due.in_working_days(rulebook.on(today).count(parameter), today, rulebook.calendar)


def planned(
    *,
    kind: str,
    subject: Model,
    organisation: Organisation | Arm,
    right: str,
    task: str,
    clause: str,
    due: Due,
    now: datetime,
    overseer: str = "",
    about: str = "",
    link: str = "",
) -> Deadline:
    """An unsaved deadline, for `Deadline.objects.bulk_create`. `task` is an order, such as "Post the security"."""
    organisation, roles = organisation if isinstance(organisation, Arm) else (organisation, frozenset())
    deadline = Deadline(
        kind=kind,
        subject_key=audit.key_of(subject),
        organisation=organisation,
        right=right,
        roles=sorted(roles),
        overseer=overseer,
        task=task,
        about=about or str(subject),
        link=link or notices.link_to(subject),
        clause=clause,
        started_at=now,
        from_date=due.from_date,
        working_days=due.working_days,
        timetable_item=due.timetable_item,
        due_at=due.at,
    )
    deadline.remind_at = _reminder_time(deadline)
    return deadline


def start(**details: Any) -> Deadline:
    """Takes the arguments of `planned`."""
    deadline = planned(**details)
    deadline.save()
    return deadline


def _reminder_time(deadline: Deadline) -> datetime:
    """Half way, or on the last weekday before the last day if that is later."""
    half_way = deadline.started_at + (deadline.due_at - deadline.started_at) / 2
    day_before = deadline.last_date - DAY * {0: 3, 6: 2}.get(deadline.last_date.weekday(), 1)
    return max(half_way, start_of(day_before))


def of(subject: Model, *kinds: str) -> DeadlineQuerySet:
    rows = Deadline.objects.filter(subject_key=audit.key_of(subject)).order_by("id")
    return rows.filter(kind__in=kinds) if kinds else rows


def meet(subject: Model, *kinds: str, now: datetime, organisation: Organisation | None = None) -> None:
    """It was done, in time or late."""
    rows = of(subject, *kinds).open()
    (rows.filter(organisation=organisation) if organisation else rows).update(closed_at=now, was_met=True)


def meet_all(subjects: Iterable[Model], kind: str, *, now: datetime) -> None:
    rows = Deadline.objects.open().filter(
        kind=kind, subject_key__in=[audit.key_of(subject) for subject in subjects]
    )
    rows.update(closed_at=now, was_met=True)


def close(deadline: Deadline | None, *, now: datetime, was_met: bool = True) -> None:
    if deadline is not None:
        Deadline.objects.open().filter(pk=deadline.pk).update(closed_at=now, was_met=was_met)


def drop(subject: Model, *kinds: str, now: datetime) -> None:
    """It is no longer owed. With no kind, all of the subject's."""
    of(subject, *kinds).open().update(closed_at=now)


def _word(deadline: Deadline, kind: str, title: str, body: str, now: datetime) -> list[notices.Draft]:
    return notices.drafts(
        to=[deadline.owed_by],
        right=deadline.right,
        kind=kind,
        subject=deadline,
        title=f"{title}: {deadline}",
        body=f"{body} ({deadline.clause}).",
        link=deadline.link,
        data={"deadline": deadline.kind, "due_at": deadline.due_at},
        now=now,
    )


def _counted_anew(deadline: Deadline, rulebook: Rulebook) -> datetime:
    if deadline.timetable_item:
        period, item = deadline.timetable_item.split()
        return Due.on_timetable(BillingPeriod.parse(period), item, rulebook).at
    if deadline.from_date is None or deadline.working_days is None:
        return deadline.due_at
    return Due.in_working_days(deadline.working_days, deadline.from_date, rulebook.calendar).at


def follow_calendar(now: datetime) -> int:
    """Move the deadlines that are still running, and tell those who owe them. Returns how many moved."""
    rulebook, words, moved = Rulebook.load(), [], []
    running = Deadline.objects.open().filter(due_at__gt=now).exclude(working_days=None, timetable_item="")
    for deadline in running.select_related("organisation").select_for_update(of=["self"]):
        due_at = _counted_anew(deadline, rulebook)
        # A cancelled holiday never makes anyone late for a day that has already gone. But a last day that is counted
        # back from a date is no allowance: after it, that date cannot be had.
        if (deadline.working_days or 0) >= 0:
            due_at = max(due_at, end_of(market_date(now)))
        if due_at != deadline.due_at:
            before, deadline.due_at = deadline.due_text, due_at
            deadline.remind_at = _reminder_time(deadline)
            said = f"The calendar has changed. The last day is now {deadline.due_text}, not {before}"
            words += _word(deadline, "deadline.moved", "Deadline moved", said, now)
            moved.append(deadline)
    Deadline.objects.bulk_update(moved, ["due_at", "remind_at"], batch_size=500)
    notices.issue(words)
    return len(moved)


def sweep(now: datetime) -> None:
    """Remind of what is nearly due, and mark what is overdue. Each happens once."""
    rows = (
        Deadline.objects.open()
        .select_related("organisation")
        .select_for_update(of=["self"], skip_locked=True)
    )
    late = list(rows.filter(due_at__lte=now, marked_overdue_at=None)[:SWEPT_AT_ONCE])
    near = list(rows.filter(due_at__gt=now, remind_at__lte=now)[:SWEPT_AT_ONCE])
    overseers = {role: notices.holders_of(role) for role in {deadline.overseer for deadline in late} - {""}}
    words = []
    for deadline in near:
        words += _word(deadline, "deadline.reminder", "Reminder", f"This is due by {deadline.due_text}", now)
    for deadline in late:
        words += _word(deadline, "deadline.overdue", "Overdue", f"This was due by {deadline.due_text}", now)
        words += notices.drafts(
            to=[party for party in overseers.get(deadline.overseer, ()) if party != deadline.organisation],
            right=OVERSEER_RIGHTS.get(Role(deadline.overseer), "") if deadline.overseer else "",
            kind="deadline.overdue",
            subject=deadline,
            title=f"{deadline.organisation} is overdue: {deadline}",
            body=f"This was due by {deadline.due_text} ({deadline.clause}).",
            link=deadline.link,
            now=now,
        )
    notices.issue(words)
    Deadline.objects.filter(pk__in=[deadline.pk for deadline in near]).update(remind_at=None)
    Deadline.objects.filter(pk__in=[deadline.pk for deadline in late]).update(
        remind_at=None, marked_overdue_at=now
    )
