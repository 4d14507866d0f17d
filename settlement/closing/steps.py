"""The eight steps from a period's readings to its verified final run. None is stored: each follows from the facts."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date

from django.db.models import QuerySet

from core.accounts.actor import Actor
from core.administration.queries import jobs
from core.catalogue import Action, query_link
from core.forms import last_ended_period, today
from core.market.refusals import counted
from core.market.time import DAY, BillingPeriod, end_of, market_date
from core.models import Job, Organisation
from core.storage.prepared import prepared
from core.storage.rulebook import Rulebook
from metering.models import UnusualDay
from metering.validation import unusual_values
from metering.validation.progress import count_days, grouped
from settlement import queries
from settlement.models import Run

DONE, TO_DO, WAITING, NOT_YET, PASSED_OVER = "Done", "To do", "Waiting", "Not yet", "Passed over"
JOBS = ("validate", "estimate", "approve", "settle", "verify")
MOST_BLOCKERS = 4


@dataclass(frozen=True, kw_only=True)
class Step:
    title: str
    status: str
    note: str
    due: date | None = None
    done_date: date | None = None
    # So many of so many.
    progress: tuple[int, int] | None = None
    # Each with what it owes, and where that is listed.
    blockers: list[tuple[str, str, str]] = field(default_factory=list)
    action: Action | None = None
    # The latest for this step.
    job: Job | None = None

    @property
    def is_late(self) -> bool:
        return self.status in (TO_DO, WAITING) and self.due is not None and self.due < today()

    @property
    def tone(self) -> str:
        return {DONE: "good", TO_DO: "busy", WAITING: "warn"}.get(self.status, "")


@prepared
def _own_jobs(actor: Actor, period: BillingPeriod) -> QuerySet[Job]:
    own = jobs(actor).select_related(None).filter(organisation=actor.organisation, kind__in=JOBS)
    return own.filter(arguments__period=str(period)).order_by("id")


@prepared
def _runs(actor: Actor, period: BillingPeriod) -> QuerySet[Run]:
    return queries.runs(actor).filter(period=str(period))


@prepared
def _held(period: BillingPeriod) -> QuerySet[UnusualDay, int]:
    """The complete days that are kept from approval for their unusual values."""
    doubted = unusual_values.waiting().filter(is_held=True, meter_day__intervals_missing=0)
    return doubted.filter(meter_day__date__range=period.bounds).order_by().values_list("pk", flat=True)


def latest_jobs(actor: Actor, period: BillingPeriod) -> dict[str, Job]:
    """The CRB's own, by kind; a settlement by the kind of its run."""
    return {
        (job.arguments.get("kind") or Run.Kind.PRELIMINARY) if job.kind == "settle" else job.kind: job
        for job in _own_jobs(actor, period)
    }


def is_verified(run: Run, job: Job | None) -> bool:
    """Whether the job, a verification, covered the run."""
    return bool(job and job.status == Job.Status.DONE and job.figures["runs"] >= run.number)


def likely_period(actor: Actor) -> BillingPeriod:
    """The last that has ended, unless the one before it is begun and not closed."""
    last = last_ended_period()
    earlier = last.shifted(-1)
    runs = _runs(actor, earlier)
    has_final = any(run.kind == Run.Kind.FINAL for run in runs)
    return earlier if runs and not has_final else last


class Closing:
    def __init__(self, actor: Actor, period: BillingPeriod) -> None:
        self.period, self.url = period, query_link("/month/", period=period)
        # The jobs come first: whatever one did is then seen, or it still reads as under way.
        self.jobs = latest_jobs(actor, period)
        self.days = count_days(grouped(actor, period))
        self.runs = _runs(actor, period)
        self.final_run = next((run for run in self.runs if run.kind == Run.Kind.FINAL), None)
        rulebook = Rulebook.load()
        self.dates = {name: item.date for name, item in rulebook.timetable(period).items()}
        self.readings_due = period.last_date + DAY * rulebook.on(period.last_date).count(
            "metering.submission"
        )
        self.next_run_date = self.dates["final_statement" if self.runs else "preliminary_statement"]
        self.has_ended = period.last_date < today()
        self.is_cut_off = self.dates["meter_correction_cutoff"] < today()

    def steps(self) -> list[Step]:
        before = [self._received(), self._checked(), self._estimated()]
        preliminary = self._preliminary()
        if self.final_run:
            *before, preliminary = (
                step if step.status == DONE else replace(step, status=PASSED_OVER)
                for step in (*before, preliminary)
            )
        return [*before, self._approved(), preliminary, self._cut_off(), self._final(), self._verified()]

    def _start(self, label: str, job: str, **more: str) -> Action:
        return Action(label, query_link(f"/run/{job}/", period=self.period, **more, next=self.url))

    def _blockers(self, owed: Counter[int]) -> list[tuple[str, str, str]]:
        most = dict((+owed).most_common(MOST_BLOCKERS))
        providers = Organisation.objects.in_bulk(most)
        return [
            (
                providers[pk].name,
                counted(count, "meter-day"),
                query_link("/meter-map/", period=self.period, rmsp=providers[pk].code),
            )
            for pk, count in most.items()
        ]

    def _unless_early(self, status: str) -> str:
        return status if self.has_ended and self.days.needed else NOT_YET

    def _received(self) -> Step:
        needed, absent = self.days.needed, self.days.absent.total()
        note = f"{needed - absent:,} of the {counted(needed, 'meter-day')} that settlement needs"
        return Step(
            title="Readings received",
            status=WAITING if absent else self._unless_early(DONE),
            note=f"{note}{'' if self.has_ended else ' so far'}." if needed else "No meter's day is needed.",
            due=self.readings_due,
            progress=(needed - absent, needed),
            blockers=self._blockers(self.days.absent),
            action=Action("See what is missing", query_link("/meter-map/", period=self.period))
            if absent
            else None,
        )

    def _checked(self) -> Step:
        job = self.jobs.get("validate")
        ran = job if job and job.status == Job.Status.DONE else None
        is_done = ran is not None and ran.created_at >= end_of(self.period.last_date)
        return Step(
            title="Checked",
            status=DONE if is_done else self._unless_early(TO_DO),
            note=ran.summary if ran else "List each failed check, and report meters that sent nothing.",
            due=self.next_run_date,
            done_date=market_date(ran.created_at) if ran else None,
            action=self._start("Check again" if ran else "Run the checks", "validate"),
            job=job,
        )

    def _estimated(self) -> Step:
        owed = self.days.with_gaps + self.days.absent
        needed, left = self.days.needed, owed.total()
        note = (
            f"Values are missing on {counted(left, 'meter-day')}. Estimate only on a provider's instruction."
        )
        return Step(
            title="Gaps estimated",
            status=WAITING if left else self._unless_early(DONE),
            note=note if left else "No needed day has a gap.",
            due=self.dates["meter_correction_cutoff"],
            progress=(needed - left, needed),
            blockers=self._blockers(owed),
            action=self._start("Estimate the gaps", "estimate") if left else None,
            job=self.jobs.get("estimate"),
        )

    def _approved(self) -> Step:
        days = self.days
        held = len(_held(self.period)) if days.to_approve else 0
        note, action = f"{days.needed - days.lacking:,} of {days.needed:,} can be settled.", None
        if days.to_approve > held:
            note += f" {counted(days.to_approve - held, 'meter-day')} to approve."
            action = self._start("Approve", "approve")
        if held:
            note += f" {counted(held, 'meter-day')} held for unusual values."
            url = query_link("/unusual-values/", period=self.period, status="held")
            action = action or Action("See the unusual values", url)
        return Step(
            title="Approved",
            status=TO_DO if action else WAITING if days.lacking else self._unless_early(DONE),
            note=note,
            due=self.next_run_date,
            progress=(days.needed - days.lacking, days.needed),
            action=action,
            job=self.jobs.get("approve"),
        )

    def _unpublished(self, title: str, kind: str, *, is_time: bool, early: str) -> Step:
        lacking = self.days.lacking
        status, note = (TO_DO, "All that it needs is approved.") if is_time else (NOT_YET, early)
        if is_time and self.days.to_approve:
            note = f"It would go without {counted(self.days.to_approve, 'meter-day')} still to approve."
        if is_time and lacking:
            status, note = WAITING, f"It lacks {counted(lacking, 'approved meter-day')}."
        return Step(
            title=title,
            status=self._unless_early(status),
            note=note if self.days.needed else "There is nothing to settle.",
            due=self.dates[f"{kind}_statement"],
            action=self._start(f"Publish the {kind} run", "settle", kind=kind)
            if is_time and self.days.needed
            else None,
            job=self.jobs.get(kind),
        )

    def _published(self, title: str, run: Run, again: Action | None, job: Job | None) -> Step:
        """`again` is offered if the period's latest run is out of date."""
        is_stale = again is not None and self.runs[0].needs_revision
        return Step(
            title=title,
            status=TO_DO if is_stale and self.final_run else DONE,
            note=f"Run {run.number} is published." + (" Its basis has changed since." if is_stale else ""),
            done_date=market_date(run.published_at or run.basis_at),
            action=again if is_stale else Action(f"See run {run.number}", run.get_absolute_url()),
            job=job,
        )

    def _preliminary(self) -> Step:
        title, kind = "Preliminary run", Run.Kind.PRELIMINARY.value
        if run := next((run for run in self.runs if run.kind == kind), None):
            again = None if self.is_cut_off else self._start("Publish again", "settle", kind=kind)
            return self._published(title, run, again, self.jobs.get(kind))
        if self.final_run:
            return Step(title=title, status=PASSED_OVER, note="The final run came first.")
        return self._unpublished(title, kind, is_time=self.has_ended, early="It follows the period's end.")

    def _cut_off(self) -> Step:
        last = self.dates["meter_correction_cutoff"]
        note = "Providers may correct their readings until the end of that day."
        return Step(
            title="Correction cut-off",
            status=DONE if self.is_cut_off else NOT_YET,
            note="Corrections that come now go to a revision." if self.is_cut_off else note,
            due=last,
            done_date=last,
            action=Action("Trouble reports", query_link("/trouble-reports/", period=self.period)),
        )

    def _final(self) -> Step:
        title, kind = "Final run", Run.Kind.FINAL.value
        if self.final_run is None:
            return self._unpublished(title, kind, is_time=self.is_cut_off, early="It follows the cut-off.")
        revise = self._start("Publish a revision", "settle", kind=Run.Kind.REVISION.value)
        job = self.jobs.get(Run.Kind.REVISION) or self.jobs.get(kind)
        return self._published(title, self.runs[0], revise, job)

    def _verified(self) -> Step:
        job = self.jobs.get("verify")
        done = job if self.final_run and is_verified(self.runs[0], job) else None
        return Step(
            title="Verified",
            status=DONE if done else TO_DO if self.final_run else NOT_YET,
            note=done.summary if done else "Compute each run again, and check its source files.",
            done_date=market_date(done.created_at) if done else None,
            action=self._start("Verify", "verify") if self.runs and not done else None,
            job=job,
        )
