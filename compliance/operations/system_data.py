"""Loading the System Operator's reports: outages, de-ratings, settings and instructions (5.2.1)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import OuterRef, Q, Subquery

from compliance.cases import parties, steps
from compliance.cases.refusals import wrong
from compliance.models import Derating, DispatchInstruction, Outage, OutageList, UnitSetting
from compliance.models.facilities import USUAL_RESOLUTION
from compliance.operations.loads import begin, loaded, note_received, resources_named, unmonitored
from compliance.rules.terms import GCM
from compliance.rules.workflow import DUTIES
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level, counted
from core.market.time import PHT, market_date, trading_day, write_moment
from core.market.units import plain
from core.registers.entries import distinct, other_row

RIGHT = "reserves.load-system-data"


@dataclass(frozen=True)
class OutageEntry:
    run_time: datetime | None
    resource_name: str
    start_time: datetime
    end_time: datetime | None
    status: str
    forced: bool | None


def _is_out(entry: OutageEntry) -> bool:
    return entry.status.upper() in ("", "OUT")


def _doubts(entries: Sequence[OutageEntry], now: datetime) -> Iterator[Finding]:
    last_told: dict[tuple[str, datetime, datetime], int] = {}
    for index, entry in enumerate(entries):
        if not _is_out(entry):
            said = f"Passed over: the status is {entry.status}, not OUT."
            yield Finding(said, Level.WARNING, column="status", entry=index)
            continue
        if entry.end_time and entry.end_time <= entry.start_time:
            said = "The outage does not end after it starts, so it covers no interval."
            yield Finding(said, Level.WARNING, column="end_time", entry=index)
        key = (entry.resource_name, entry.start_time, entry.run_time or now)
        other = last_told.get(key, index)
        last_told[key] = index
        if entries[other].end_time != entry.end_time:
            said = f"The same outage has another end on {other_row(entries, index, other)}. The later row's stands."
            yield Finding(said, Level.WARNING, column="end_time", entry=index)


@transaction.atomic
def load_outages(
    *, actor: Actor, entries: Sequence[OutageEntry], now: datetime, is_list: bool = False
) -> Outcome:
    """Rows with one resource and start are one outage, and the latest run's end stands.

    A list has every outage of each of its dispatch runs. Single entries end no other.
    """
    begin(actor, RIGHT)
    resources = resources_named(entry.resource_name for entry in entries)
    starts = {entry.start_time for entry in entries}
    rows = Outage.objects.filter(resource__in=resources.values(), start_at__in=starts)
    stored = {(row.resource_id, row.start_at): row for row in rows}
    outages: dict[tuple[int, datetime], Outage] = {}
    for entry in filter(_is_out, entries):
        run_at = entry.run_time or now
        new = Outage(resource=resources[entry.resource_name], start_at=entry.start_time, run_at=run_at)
        key = (new.resource_id, new.start_at)
        outage = outages.setdefault(key, stored.get(key, new))
        if run_at >= outage.run_at:
            outage.run_at, outage.end_at = run_at, entry.end_time
            outage.is_listed, outage.back_at = is_list and entry.run_time is not None, None
        if entry.forced is not None:
            outage.is_forced = entry.forced
    known = [outages[key] for key in outages if key in stored]
    Outage.objects.bulk_update(known, ["run_at", "end_at", "is_forced", "is_listed", "back_at"], 500)
    created = Outage.objects.bulk_create([outages[key] for key in outages if key not in stored])
    _ask_for_circumstances(created, now)
    if is_list:
        _end_omitted({entry.run_time for entry in entries if entry.run_time})
    note_received("outages", {trading_day(entry.run_time) for entry in entries if entry.run_time}, now)
    return loaded(actor, len(outages), "outage", now, _doubts(entries, now))


def _end_omitted(runs: set[datetime]) -> None:
    """An outage is over at the first list after the last that has it, in whatever order the lists came."""
    OutageList.objects.bulk_create([OutageList(run_at=moment) for moment in runs], ignore_conflicts=True)
    following = OutageList.objects.filter(run_at__gt=OuterRef("run_at")).order_by("run_at").values("run_at")
    unsettled = Q(back_at=None) | Q(back_at__gt=min(runs)) if runs else Q(back_at=None)
    Outage.objects.filter(unsettled, is_listed=True).update(back_at=Subquery(following[:1]))


def _ask_for_circumstances(events: Iterable[Outage | Derating], now: datetime) -> None:
    """4.2.2: the provider's five days run from the event, where any are left and it has not yet written."""
    for event in events:
        resource = event.resource
        if resource.provider is None:
            continue
        due = steps.due_of(DUTIES["circumstances"], event, since=event.start_at)
        told = resource.circumstances.filter(start_at__lte=event.end_at or due.at, end_at__gt=event.start_at)
        if now < due.at and not told.exists():
            link = f"{resource.get_absolute_url()}notify-circumstances/"
            steps.start(DUTIES["circumstances"], event, now, due=due, link=link)


@dataclass(frozen=True)
class DeratingEntry:
    resource: str
    start: datetime
    end: datetime
    mw: Decimal


@transaction.atomic
def load_deratings(*, actor: Actor, entries: Sequence[DeratingEntry], now: datetime) -> Outcome:
    """They add up. A later file replaces those with the same resource, start and end, and 0 MW cancels them."""
    begin(actor, RIGHT)
    faults = Faults()
    for index, entry in enumerate(entries):
        if entry.end <= entry.start:
            faults.at(index, "to", "The de-rating must end after it starts.")
    faults.refuse()
    resources = resources_named(entry.resource for entry in entries)
    given = dict.fromkeys(entries)
    spans = {(entry.resource, entry.start, entry.end) for entry in given}
    rows = Derating.objects.filter(resource__in=resources.values(), start_at__in={e.start for e in given})
    count = len(given)
    for row in rows.select_related("resource"):
        entry = DeratingEntry(row.resource.name, row.start_at, row.end_at, row.mw)
        if entry in given:
            del given[entry]
        elif (entry.resource, entry.start, entry.end) in spans:
            parties.release(row, now=now)
            row.delete()
    new = [Derating(resource=resources[e.resource], start_at=e.start, end_at=e.end, mw=e.mw) for e in given]
    _ask_for_circumstances(Derating.objects.bulk_create([row for row in new if row.mw], 5000), now)
    return loaded(actor, count, "de-rating", now, unmonitored(resources))


@dataclass(frozen=True)
class SettingEntry:
    resource: str
    start: datetime
    mode: str
    dead_band_hz: Decimal
    droop_pct: Decimal
    control_dead_band_mw: Decimal
    resolution_mw: Decimal | None = None


@transaction.atomic
def load_settings(*, actor: Actor, entries: Sequence[SettingEntry], now: datetime) -> Outcome:
    begin(actor, RIGHT)
    faults = Faults()
    resources = resources_named(entry.resource for entry in entries)
    rows = []
    values = ["mode", "dead_band_hz", "droop_pct", "control_dead_band_mw", "resolution_mw"]
    for index, entry in distinct(entries, faults, "start", "resource"):
        if entry.mode == GCM and not entry.droop_pct:
            faults.at(index, "droop_pct", "In governor control mode the droop must be above zero.")
        given = {name: getattr(entry, name) for name in values}
        if entry.resolution_mw is None:
            given["resolution_mw"] = USUAL_RESOLUTION
        rows.append(UnitSetting(resource=resources[entry.resource], start_at=entry.start, **given))
    faults.refuse()
    UnitSetting.objects.bulk_create(
        rows, 5000, update_conflicts=True, update_fields=values, unique_fields=["resource", "start_at"]
    )
    return loaded(actor, len(rows), "setting", now, unmonitored(resources))


@dataclass(frozen=True)
class InstructionEntry:
    unit: str
    instruction: str
    instruction_time: datetime
    mw_from: Decimal | None
    mw_to: Decimal | None
    category: str
    remarks: str


@transaction.atomic
def load_instructions(*, actor: Actor, entries: Sequence[InstructionEntry], now: datetime) -> Outcome:
    """All are kept, in the file's order. One that is stored already is not stored twice."""
    begin(actor, RIGHT)
    resources = resources_named(entry.unit for entry in entries)
    rows = [
        DispatchInstruction(
            resource=resources[entry.unit],
            issued_at=entry.instruction_time,
            instruction=entry.instruction,
            mw_from=entry.mw_from,
            mw_to=entry.mw_to,
            category=entry.category,
            remarks=entry.remarks,
        )
        for entry in entries
    ]

    def gist(row: DispatchInstruction) -> tuple[object, ...]:
        return row.resource_id, row.issued_at, row.instruction, row.mw_to, row.category

    given = set(map(gist, rows))
    stored = DispatchInstruction.objects.filter(resource__in=resources.values())
    at_same_times = stored.filter(issued_at__in={row.issued_at for row in rows})
    stored.filter(pk__in=[row.pk for row in at_same_times if gist(row) in given]).delete()
    DispatchInstruction.objects.bulk_create(rows, 5000)
    note_received("instructions", {market_date(row.issued_at) for row in rows}, now)
    return loaded(actor, len(rows), "instruction", now)


@transaction.atomic
def withdraw_instructions(
    *, actor: Actor, resource: str, time: datetime, reason: str, now: datetime
) -> Outcome:
    """A later file cannot replace an instruction that bears the wrong unit or time. The audit trail keeps it."""
    begin(actor, RIGHT)
    start = time.replace(second=0, microsecond=0)
    own = DispatchInstruction.objects.filter(resource__name=resource)
    rows = own.filter(issued_at__gte=start, issued_at__lt=start + timedelta(minutes=1))
    found = list(rows.select_related("resource").order_by("issued_at", "id"))
    if not found:
        raise wrong("time", f"{resource} has no instruction in the minute of {write_moment(start)}.")
    for row in found:
        details = {
            "time": row.issued_at.astimezone(PHT).isoformat(" "),
            "instruction": row.instruction,
            "mw_from": "" if row.mw_from is None else plain(row.mw_from),
            "mw_to": "" if row.mw_to is None else plain(row.mw_to),
            "category": row.category,
            "remarks": row.remarks,
            "reason": reason,
        }
        action = "withdrew an instruction"
        audit.record(actor=actor, action=action, subject=row.resource, now=now, details=details)
    rows.delete()
    withdrawn = counted(len(found), "instruction")
    return Outcome(f"{withdrawn} withdrawn. The period's next flagging shows what changes.")
