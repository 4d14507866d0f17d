"""Loading telemetry, offers and schedules. A later file replaces the samples and intervals that it has."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date, datetime
from typing import TypeVar

import numpy as np
from django.db import transaction
from django.db.models import QuerySet

from compliance.flagging import telemetry
from compliance.intake.reader import Cells, Names, ResourceFile, rows_of
from compliance.intake.samples import SampleReader
from compliance.models import OfferDay, Resource, ScheduleDay, TelemetryDay
from compliance.operations.loads import begin, loaded, note_received, resources_named, unmonitored
from compliance.rules.grid import ABSENT, INTERVAL, WHOLE_DAY
from compliance.rules.samples import Samples, Standards
from compliance.rules.terms import ENERGY, OFFERED_AS, PRODUCTS, PRODUCTS_OF
from core.accounts.actor import Actor
from core.forms import ChoiceField
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, day_number, market_date
from core.storage.bulk import copy_rows
from core.storage.packing import Integers, Packed, pack, unpack
from core.storage.rulebook import Rulebook
from metering.intake.spool import Columns

PACKING_THREADS = 2
SAMPLE_VALUES = ("hz", "mw", "desired", "online")
SPELLINGS = list(OFFERED_AS)
COMMODITIES = [*PRODUCTS, ENERGY]
# Only the real-time dispatch binds. The hour-ahead, day-ahead and week-ahead projections do not.
MARKETS = ["RTD", "HAP", "DAP", "WAP"]

Day = tuple[Resource, date, Columns]
Stored = TypeVar("Stored", TelemetryDay, OfferDay, ScheduleDay)


def _choice(words: list[str]) -> Callable[[str], int]:
    field = ChoiceField({word: word for word in words})
    return lambda text: words.index(field.clean(text))


class _Load:
    """A file that has been read, with its resources and the dates that it has handed out."""

    def __init__(self, file: ResourceFile) -> None:
        self.file = file
        self.resources = resources_named(file.resources.codes)
        self.dates: set[date] = set()

    def groups(self) -> Iterator[list[Day]]:
        for group in self.file.groups():
            self.dates.update(day for _, day, _ in group)
            yield [(self.resources[name], day, rows) for name, day, rows in group]
        self.file.refuse()

    def finish(self, outcome: Outcome) -> Outcome:
        outcome.findings += self.file.warnings
        if self.dates:
            outcome.link = f"/reserve-coverage/?period={BillingPeriod.containing(max(self.dates))}"
        return outcome


def _stored(model: type[Stored], group: list[Day]) -> QuerySet[Stored]:
    return model.objects.filter(resource__in={day[0] for day in group}, date__in={day[1] for day in group})


def _replace_days(model: type[Stored], days: list[Stored], *fields: str) -> None:
    key = ["resource", "date", "product"]
    model.objects.bulk_create(days, update_conflicts=True, update_fields=fields, unique_fields=key)


def _positions(rows: Columns) -> Integers:
    time: Integers = rows["time"]
    return time % WHOLE_DAY // INTERVAL


def _intervals(packed: Packed | None) -> Integers:
    return unpack(packed) if packed else np.full(DISPATCH_INTERVALS, ABSENT)


def _over_stored(
    file: ResourceFile, group: list[Day], *, replace_days: bool
) -> Iterator[tuple[Resource, date, Samples]]:
    """Each day's samples, with those that it keeps of a stored day. That is deleted.

    An absent sample takes a stored one away, so that a sender can disown it.
    """
    stored = {(row.resource_id, row.date): row for row in _stored(TelemetryDay, group).defer("samples")}
    for resource, day, given in group:
        is_absent = given["hz"] == ABSENT
        present = rows_of(given, ~is_absent) if is_absent.any() else given
        rows = file.without_repeats(present, ["time"], SAMPLE_VALUES, resource.name)
        samples = Samples(rows["time"], *(rows[name] for name in SAMPLE_VALUES))
        if earlier := stored.get((resource.pk, day)):
            if not replace_days:
                before = telemetry.from_bytes(earlier.samples, day)
                both = Samples.joined([samples, before[~np.isin(before.time, given["time"][is_absent])]])
                samples = both[np.unique(both.time, return_index=True)[1]]
            earlier.delete()
        if len(samples):
            yield resource, day, samples


def _store_telemetry(days: list[tuple[int, int, int, Future[bytes]]]) -> None:
    if days:
        *numbers, packing = zip(*days, strict=True)
        columns = dict(zip(("resource", "date", "count"), np.array(numbers), strict=True))
        copy_rows(TelemetryDay, len(days), {**columns, "samples": [each.result() for each in packing]})


def _standards(now: datetime) -> Standards:
    return Standards.of(Rulebook.load().on(market_date(now)))


def read_telemetry(file: ResourceFile, now: datetime) -> tuple[ResourceFile, SampleReader]:
    reader = SampleReader(_standards(now), now)
    file.read(reader.columns_of)
    return file, reader


@transaction.atomic
def load_telemetry(
    *,
    actor: Actor,
    file: ResourceFile,
    replace_days: bool,
    now: datetime,
    read: tuple[ResourceFile, SampleReader] | None = None,
) -> Outcome:
    """`read` is the same file from `read_telemetry`. It is used unless something that it rests on has changed."""
    begin(actor, "reserves.load-system-data")
    if read and read[0].reads_like(file) and read[1].standards == _standards(now):
        read[0].progress = file.progress
    else:
        read = read_telemetry(file, now)
    file, reader = read
    load = _Load(file)
    with ThreadPoolExecutor(PACKING_THREADS) as threads:
        # One group is packed while the one before it is stored.
        packing: list[tuple[int, int, int, Future[bytes]]] = []
        for group in load.groups():
            packed = packing
            packing = [
                (resource.pk, day_number(day), len(samples), threads.submit(telemetry.to_bytes, samples))
                for resource, day, samples in _over_stored(file, group, replace_days=replace_days)
            ]
            _store_telemetry(packed)
        _store_telemetry(packing)
    absent = reader.absent.total()
    outcome = loaded(
        actor, file.rows - absent, "sample", now, [*reader.warnings(), *unmonitored(load.resources)]
    )
    outcome.figures["absent"] = absent
    if absent:
        outcome.summary += f" {absent:,} absent."
    return load.finish(outcome)


@transaction.atomic
def load_offers(*, actor: Actor, file: ResourceFile, now: datetime) -> Outcome:
    begin(actor, "reserves.load-market-data")
    spelling = _choice(SPELLINGS)
    file.read(
        lambda cells: {"kind": cells.words("reserve_type", spelling), "mw": cells.numbers("mw", least=0)}
    )
    load = _Load(file)
    for group in load.groups():
        stored = {(row.resource_id, row.date, row.product): row.mw for row in _stored(OfferDay, group)}
        days = []
        for resource, day, given in group:
            # CR and Fr are one thing, so that two such rows must agree.
            given["kind"][given["kind"] == SPELLINGS.index("CR")] = SPELLINGS.index(PRODUCTS_OF["CR"][0])
            rows = file.without_repeats(given, ["time", "kind"], ["mw"], resource.name)
            offers: dict[str, Integers] = {}
            # RR comes first, so that a row for Ru or Rd alone stands over it.
            for kind in np.unique(rows["kind"]).tolist():
                chosen = rows_of(rows, rows["kind"] == kind)
                for product in OFFERED_AS[SPELLINGS[kind]]:
                    mw = offers.setdefault(product, _intervals(stored.get((resource.pk, day, product))))
                    mw[_positions(chosen)] = chosen["mw"]
            for product, mw in offers.items():
                days.append(OfferDay(resource=resource, date=day, product=product, mw=pack(mw)))
        _replace_days(OfferDay, days, "mw")
    note_received("offers", load.dates, now)
    return load.finish(loaded(actor, file.rows, "offer", now, unmonitored(load.resources)))


@transaction.atomic
def load_schedules(*, actor: Actor, file: ResourceFile, now: datetime) -> Outcome:
    """Of several schedules for an interval, that of the latest dispatch run stands."""
    begin(actor, "reserves.load-market-data")
    regions = Names(max_length=32, required=False)
    commodity = _choice([*COMMODITIES, "CR"])
    market = _choice(MARKETS)

    def columns_of(cells: Cells) -> Columns:
        kind = cells.words("commodity_type", commodity)
        mw = cells.numbers("sched_mw")
        kind[kind == len(COMMODITIES)] = COMMODITIES.index(PRODUCTS_OF["CR"][0])
        is_negative = (mw < 0) & (mw != ABSENT) & (kind != COMMODITIES.index(ENERGY))
        cells.refuse("sched_mw", is_negative, "is negative, which only an energy schedule can be.")
        return {
            "kind": kind,
            "mw": mw,
            "price": cells.numbers("price", required=False),
            "run": cells.times("run_time", required=False),
            "region": cells.words("region_name", regions.number),
            "binds": cells.words("mkt_type", lambda text: market(text.strip() or MARKETS[0])) == 0,
        }

    file.read(columns_of)
    load = _Load(file)
    received = set()
    projections = 0
    for group in load.groups():
        stored = {(row.resource_id, row.date, row.product): row for row in _stored(ScheduleDay, group)}
        days = []
        for resource, day, given in group:
            projections += int((~given["binds"]).sum())
            binding = rows_of(given, given["binds"])
            rows = file.without_repeats(binding, ["time", "kind", "run"], ["mw", "price"], resource.name)
            for kind in np.unique(rows["kind"]).tolist():
                product, chosen = COMMODITIES[kind], rows_of(rows, rows["kind"] == kind)
                row = ScheduleDay(resource=resource, date=day, product=product)
                _merge_schedules(row, stored.get((resource.pk, day, product)), chosen, regions)
                days.append(row)
                received.add(day)
        _replace_days(ScheduleDay, days, "region", "mw", "price", "run")
    note_received("schedules", received, now)
    said = f"{counted(projections, 'row')} of a market other than RTD passed over: projections bind nobody."
    warnings = [Finding(said, Level.WARNING)] if projections else []
    return load.finish(loaded(actor, file.rows - projections, "schedule", now, warnings))


def _merge_schedules(row: ScheduleDay, earlier: ScheduleDay | None, rows: Columns, regions: Names) -> None:
    arrays = {name: _intervals(getattr(earlier, name, None)) for name in ("mw", "price", "run")}
    is_last_run = np.append(np.diff(rows["time"]) > 0, True)
    is_newer = (rows["run"] == ABSENT) | (rows["run"] >= arrays["run"][_positions(rows)])
    standing = rows_of(rows, is_last_run & is_newer)
    for name, values in arrays.items():
        values[_positions(standing)] = standing[name]
        setattr(row, name, pack(values))
    row.region = regions.codes[rows["region"][-1]] or (earlier.region if earlier else "")
