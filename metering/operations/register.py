"""Amends the register of meters, for customers' meters, grid points and other sites alike."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time

from django.db.models import Q

from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import Faults, Finding, Level
from core.market.time import DAY, market_date, say_dates
from core.registers.changes import IF_CHANGED, IF_WRONG, Changes
from metering.days.service import Timelines
from metering.days.versions import lock_meters_and_registry
from metering.models import METER_BACKS_UP, METER_FACILITY, Meter, MeterChange, MeterDay, TroubleReport
from metering.operations import devices, orphans, restatement, trouble
from metering.queries import holds_values, is_replaced
from registry.supply import signals

GUARDED = {
    "sein": "previous_sein",
    "facility": "account_number",
    "rmsp": "rmsp",
    "backs_up": "backs_up",
    "start_date": "start_date",
    "start_time": "start_time",
    "end_date": "end_date",
}


@dataclass(frozen=True, kw_only=True)
class Amended:
    """The columns that say how an entry changes or corrects its meter."""

    change_date: date | None = None
    change_time: time | None = None
    correction_reason: str = ""
    previous_sein: str = ""
    never_existed: bool | None = None
    # The columns that the entry has, and leaves blank.
    blank: frozenset[str] = frozenset()


def edges(meter: Meter) -> set[date]:
    """The days that may not be simply whole."""
    changes = [change.date for change in meter.history]
    return {day for day in (meter.start_date, meter.end_date, *changes) if day}


def after_amending(
    meters: Collection[Meter], earlier_edges: Iterable[date], first: date, reason: str, now: datetime
) -> list[Finding]:
    """Of stored meters that are new, or differ from the day `first`. The caller holds the locks."""
    if not meters:
        return []
    ids = {meter.pk for meter in meters}
    meters = list(Meter.with_history().filter(pk__among=ids))
    signals.supply_changed.send(Meter, from_date=first, meter_ids=ids, reason=reason, now=now)
    sites = {meter.facility_id for meter in meters if meter.facility_id} | METER_FACILITY.values_ever(ids)
    # The other meter of a hand-over is restated too, also of one that this undoes.
    beside = Meter.objects.filter(METER_FACILITY.ever(sites) | Q(pk__among=ids))
    dates = set(earlier_edges).union(*map(edges, meters))
    stored = set(MeterDay.objects.filter(meter__in=beside, date__in=dates).values_list("meter", "date"))
    findings = restatement.keep_sides({day for _, day in stored}, now, meters=(), also=stored)
    trouble.review_missing(meters=meters, doubtful={}, now=now)
    return findings


def unusable_days(meters: Collection[Meter]) -> list[Finding]:
    """Warns of stored days that are outside their meter's service, or at another interval than it had."""
    by_id = Meter.with_history().in_bulk([meter.pk for meter in meters])
    days = MeterDay.objects.filter(~is_replaced(), holds_values(), meter__among=by_id).order_by("date")
    found: dict[tuple[int, str], list[date]] = {}
    for pk, day, minutes in days.values_list("meter", "date", "interval_minutes"):
        first, last = by_id[pk].service
        if not first <= day <= last:
            said = "Its readings of {} are outside its service, and are not settled."
            found.setdefault((pk, said), []).append(day)
        elif minutes != by_id[pk].as_on(day)[1]:
            said = "Readings at another interval are stored for {}. Send those days again."
            found.setdefault((pk, said), []).append(day)
    return [
        Finding(said.format(say_dates(dates)), Level.WARNING, subject=by_id[pk].sein)
        for (pk, said), dates in found.items()
    ]


class MeterRegister:
    """Takes the locks, and then one batch of entries."""

    def __init__(self, seins: Iterable[str], faults: Faults, now: datetime) -> None:
        lock_meters_and_registry()
        rows = Meter.with_history().select_related("facility__du", "grid_point__du", "rmsp", "backs_up")
        self.known = {meter.sein: meter for meter in rows.filter(sein__in=set(seins))}
        self.changes = Changes(Meter, guarded=GUARDED)
        self._faults, self._now = faults, now
        self._entries: list[tuple[int, Meter]] = []
        self._rows: dict[int, int] = {}
        self._edges: dict[int, set[date]] = {}
        self._devices: list[MeterChange] = []
        self._warnings: list[Finding] = []

    def find(self, entry: int, sein: str, how: Amended) -> Meter | None:
        """The stored meter that an entry is about."""
        stored, mistyped = self.known.get(sein), self.known.get(how.previous_sein)
        if stored and mistyped and stored != mistyped:
            cause = f"{sein} is registered too. Correct its SEIN first, or mark {mistyped} as never_existed."
            self._faults.at(entry, "previous_sein", cause)
        elif how.previous_sein and not (stored or mistyped):
            self._faults.at(entry, "previous_sein", f"There is no meter {how.previous_sein}.")
        return stored or mistyped

    def amend(self, entry: int, stored: Meter | None, how: Amended, **values: object) -> Meter:
        """A value of None keeps what is stored, unless a correction leaves its column blank."""
        given = {name: value for name, value in values.items() if value is not None}
        if how.change_time and not how.change_date:
            self._faults.at(entry, "change_time", "Give its day too, in change_date.")
        if how.never_existed and not (stored and how.correction_reason):
            self._faults.at(entry, "never_existed", "This needs a registered SEIN, and a correction_reason.")
        if stored:
            if self._rows.setdefault(stored.pk, entry) != entry:
                self._faults.at(entry, "sein", f"Another row is also about {stored}.")
            self._edges[stored.pk] = edges(stored)
            given = self._cleared(entry, stored, how, values) | given
            self._amend_device(entry, stored, how, given)
            if how.never_existed:
                first = stored.start_date or market_date(self._now)
                given |= {"start_date": first, "end_date": first - DAY}
        meter = self.changes.amend(entry, stored, how, self._faults, market_date(self._now), **given)
        if stored is None:
            meter.registered_at = self._now
        if meter.is_void and not how.never_existed and given.keys() & {"start_date", "end_date"}:
            self._faults.at(entry, "end_date", "The last day in service is before the first.")
        if meter.start_time and not meter.start_date:
            self._faults.at(entry, "start_time", "Give its day too, in start_date.")
        self.known[meter.sein] = meter
        self._entries.append((entry, meter))
        return meter

    def _cleared(
        self, entry: int, stored: Meter, how: Amended, values: dict[str, object]
    ) -> dict[str, object]:
        if how.never_existed or not (how.correction_reason or how.change_date):
            return {}
        # A row that moves the date of a change says nothing of the meter's days in service.
        may_clear = how.blank & ({"backs_up"} if how.change_date else set(values))
        for name in sorted(name for name in may_clear if getattr(stored, name) is not None):
            said = f"This is blank, so the record's {getattr(stored, name)} is taken away."
            self._warnings.append(Finding(said, Level.WARNING, column=name, entry=entry))
        return dict.fromkeys(may_clear)

    def _amend_device(self, entry: int, stored: Meter, how: Amended, given: dict[str, object]) -> None:
        serial, minutes = (
            given.get("serial_number", stored.serial_number),
            int(str(given["interval_minutes"])),
        )
        if (serial, minutes) == (stored.serial_number, stored.interval_minutes):
            return
        had = {
            (each.previous_serial_number, each.previous_interval_minutes): each.date
            for each in stored.history
        }
        until = had.get((str(serial), minutes))
        if until and not how.correction_reason and (how.change_date or date.min) < until:
            said = f"The record has this device and interval until {until}, and stays as it is."
            self._warnings.append(Finding(said, Level.WARNING, column="interval_minutes", entry=entry))
            given.update(serial_number=stored.serial_number, interval_minutes=stored.interval_minutes)
        elif how.change_date:
            change = devices.leaving(stored, how.change_date, how.change_time, "Changed in the register.")
            devices.check_moment(self._faults, entry, ("change_date", "change_time"), stored, change, minutes)
            self._devices.append(change)
        elif minutes != stored.interval_minutes and not how.correction_reason:
            cause = f"The record has {stored.interval_minutes} minutes. {IF_CHANGED} {IF_WRONG}"
            self._faults.at(entry, "interval_minutes", cause)

    def save(self, actor: Actor, also: Mapping[int, date] | None = None) -> Outcome:
        """`also` are meters whose place differs from a day, though they may not."""
        changes, now = self.changes, self._now
        self._faults.refuse()
        outcome = changes.save(actor=actor, now=now, first=lambda meter: meter.backs_up is None)
        MeterChange.objects.bulk_create(self._devices)
        self._check_backups()
        for _, meter, differences in changes.updated:
            if "sein" in differences:
                TroubleReport.objects.filter(meter=meter, category=TroubleReport.Category.MISSING).update(
                    sein=meter.sein
                )
        meters = [meter for _, meter in self._entries]
        for meter in {change.meter for change in self._devices}:
            del meter.history
        outcome.findings += self._warnings + orphans.adopt(meters=meters, now=now)
        added, updated = ([meter for _, meter, _ in rows] for rows in (changes.added, changes.updated))
        also = also or {}
        firsts = [*changes.touched.values(), *also.values(), *(meter.service[0] for meter in added)]
        differ = added + updated + [meter for meter in meters if meter.pk in also]
        earlier = {day for meter in updated for day in self._edges[meter.pk]}
        reason = "The register of meters was amended"
        outcome.findings += after_amending(differ, earlier, min(firsts, default=date.max), reason, now)
        outcome.findings += unusable_days(updated)
        return outcome

    def _check_backups(self) -> None:
        """On what was stored, so that one file may move a meter with its backup, or swap their roles."""
        entries = {meter.pk: entry for entry, meter in self._entries}
        timelines = Timelines()
        backups = list(Meter.objects.filter(METER_BACKS_UP.ever(entries) | Q(pk__among=entries)))
        mains = (
            {meter.backs_up_id for meter in backups} | METER_BACKS_UP.values_ever(entries) | entries.keys()
        )
        by_id = Meter.objects.in_bulk(mains - {None})
        for backup in (meter for meter in backups if meter.backs_up_id or meter.pk in timelines.roles):
            first, last = backup.service
            its = {backup.backs_up_id, *(each.value for each in timelines.roles.get(backup.pk, ()))}
            own = [by_id[pk] for pk in its & by_id.keys()]
            days = {first}.union(*map(timelines.change_dates, (backup, *own)))
            for day in sorted(day for day in days if first <= day <= last):
                main = by_id.get(timelines.backs_up(backup, day))
                if main and (
                    timelines.backs_up(main, day)
                    or timelines.facility(main, day) != timelines.facility(backup, day)
                ):
                    cause = f"{backup} would back up {main}, which is not then a main meter of its facility."
                    self._faults.at(entries.get(backup.pk, entries.get(main.pk, 0)), "backs_up", cause)
                    break
        self._faults.refuse()
