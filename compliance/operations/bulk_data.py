"""Loading telemetry, offers and schedules. A later file replaces the samples and intervals that it has."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date, datetime
from typing import Any

import numpy as np
from django.db import transaction

from compliance.flagging import telemetry
from compliance.intake.reader import Cells, Names, ResourceFile, rows_of
from compliance.models import OfferDay, Resource, ScheduleDay, TelemetryDay
from compliance.operations.receiving import begin, loaded, note_received, resources_named, unmonitored
from compliance.rules.grid import ABSENT, INTERVAL, WHOLE_DAY
from compliance.rules.samples import Samples
from compliance.rules.terms import ENERGY, OFFERED_AS, PRODUCTS, PRODUCTS_OF
from core.accounts.actor import Actor
from core.forms import ChoiceField
from core.market.outcome import Outcome
from core.market.refusals import Finding, Level, counted
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, day_number
from core.storage.bulk import copy_rows
from core.storage.packing import Integers, pack, unpack
from core.tables.cells import parse_yes_no
from metering.intake.spool import Columns

PACKING_THREADS = 2
SAMPLE_VALUES = ("hz", "mw", "desired", "online")
SPELLINGS = list(OFFERED_AS)
COMMODITIES = [*PRODUCTS, ENERGY]
# Only the real-time dispatch binds. The hour-ahead, day-ahead and week-ahead projections do not.
MARKETS = ["RTD", "HAP", "DAP", "WAP"]

Day = tuple[Resource, date, Columns]


def _choice(words: list[str]) -> Callable[[str], int]:
    field = ChoiceField({word: word for word in words})
    return lambda text: words.index(field.clean(text))


def _groups(file: ResourceFile, resources: dict[str, Resource], dates: set[date]) -> Iterator[list[Day]]:
    for group in file.groups():
        dates.update(day for _, day, _ in group)
        yield [(resources[name], day, rows) for name, day, rows in group]
    file.refuse()


def _stored(model: Any, group: list[Day]) -> Any:
    return model.objects.filter(resource__in={day[0] for day in group}, date__in={day[1] for day in group})


def _positions(rows: Columns) -> Any:
    return rows["time"] % WHOLE_DAY // INTERVAL


def _intervals(packed: Any) -> Integers:
    return unpack(packed) if packed else np.full(DISPATCH_INTERVALS, ABSENT)


def _ending(outcome: Outcome, file: ResourceFile, dates: set[date]) -> Outcome:
    outcome.findings += file.reader.warnings
    outcome.link = f"/reserve-coverage/?period={BillingPeriod.containing(max(dates))}"
    return outcome


def _over_stored(
    file: ResourceFile, group: list[Day], *, replace_days: bool
) -> Iterator[tuple[Resource, date, Samples]]:
    """Each day's samples, with those that it keeps of a stored day. That is deleted."""
    stored = {(row.resource_id, row.date): row for row in _stored(TelemetryDay, group).defer("samples")}
    for resource, day, given in group:
        rows = file.without_repeats(given, ["time"], SAMPLE_VALUES)
        samples = Samples(rows["time"], *(rows[name] for name in SAMPLE_VALUES))
        if earlier := stored.get((resource.pk, day)):
            if not replace_days:
                both = Samples.joined([samples, telemetry.from_bytes(earlier.samples, day)])
                samples = both[np.unique(both.time, return_index=True)[1]]
            earlier.delete()
        yield resource, day, samples


def _store_telemetry(days: list[tuple[int, int, int, Future[bytes]]]) -> None:
    if days:
        *numbers, packing = zip(*days, strict=True)
        columns = dict(zip(("resource", "date", "count"), np.array(numbers), strict=True))
        copy_rows(TelemetryDay, len(days), {**columns, "samples": [each.result() for each in packing]})


@transaction.atomic
def load_telemetry(*, actor: Actor, file: ResourceFile, replace_days: bool, now: datetime) -> Outcome:
    begin(actor, "reserves.load-system-data")
    file.read(
        lambda cells: {
            "hz": cells.numbers("frequency_hz", least=0),
            "mw": cells.numbers("mw"),
            "desired": cells.numbers("desired_mw", required=False),
            "online": cells.words("online", lambda text: parse_yes_no(text.strip().removesuffix(".0"))) > 0,
        }
    )
    resources, dates = resources_named(file.resources.codes), set[date]()
    with ThreadPoolExecutor(PACKING_THREADS) as threads:
        # One group is packed while the one before it is stored.
        packing: list[tuple[int, int, int, Future[bytes]]] = []
        for group in _groups(file, resources, dates):
            packed, packing = (
                packing,
                [
                    (resource.pk, day_number(day), len(samples), threads.submit(telemetry.to_bytes, samples))
                    for resource, day, samples in _over_stored(file, group, replace_days=replace_days)
                ],
            )
            _store_telemetry(packed)
        _store_telemetry(packing)
    return _ending(loaded(actor, file.rows, "sample", now, unmonitored(resources)), file, dates)


@transaction.atomic
def load_offers(*, actor: Actor, file: ResourceFile, now: datetime) -> Outcome:
    begin(actor, "reserves.load-market-data")
    spelling = _choice(SPELLINGS)
    file.read(
        lambda cells: {"kind": cells.words("reserve_type", spelling), "mw": cells.numbers("mw", least=0)}
    )
    resources, dates = resources_named(file.resources.codes), set[date]()
    for group in _groups(file, resources, dates):
        stored = {(row.resource_id, row.date, row.product): row.mw for row in _stored(OfferDay, group)}
        days = []
        for resource, day, given in group:
            # CR and Fr are one thing, so that two such rows must agree.
            given["kind"][given["kind"] == SPELLINGS.index("CR")] = SPELLINGS.index(PRODUCTS_OF["CR"][0])
            rows = file.without_repeats(given, ["time", "kind"], ["mw"])
            offers: dict[str, Integers] = {}
            # RR comes first, so that a row for Ru or Rd alone stands over it.
            for kind in np.unique(rows["kind"]).tolist():
                chosen = rows_of(rows, rows["kind"] == kind)
                for product in OFFERED_AS[SPELLINGS[kind]]:
                    mw = offers.setdefault(product, _intervals(stored.get((resource.pk, day, product))))
                    mw[_positions(chosen)] = chosen["mw"]
            days += [
                OfferDay(resource=resource, date=day, product=name, mw=pack(mw))
                for name, mw in offers.items()
            ]
        OfferDay.objects.bulk_create(
            days, update_conflicts=True, update_fields=["mw"], unique_fields=["resource", "date", "product"]
        )
    note_received("offers", dates, now)
    return _ending(loaded(actor, file.rows, "offer", now, unmonitored(resources)), file, dates)


@transaction.atomic
def load_schedules(*, actor: Actor, file: ResourceFile, now: datetime) -> Outcome:
    """Of several schedules for an interval, that of the latest dispatch run stands."""
    begin(actor, "reserves.load-market-data")
    regions, commodity = Names(max_length=32, required=False), _choice([*COMMODITIES, "CR"])
    market = _choice(MARKETS)

    def columns_of(cells: Cells) -> Columns:
        kind, mw = cells.words("commodity_type", commodity), cells.numbers("sched_mw")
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
    resources, dates, received, projections = resources_named(file.resources.codes), set[date](), set(), 0
    for group in _groups(file, resources, dates):
        stored = {(row.resource_id, row.date, row.product): row for row in _stored(ScheduleDay, group)}
        days = []
        for resource, day, given in group:
            projections += int((~given["binds"]).sum())
            rows = file.without_repeats(
                rows_of(given, given["binds"]), ["time", "kind", "run"], ["mw", "price"]
            )
            for kind in np.unique(rows["kind"]).tolist():
                product, chosen = COMMODITIES[kind], rows_of(rows, rows["kind"] == kind)
                row = ScheduleDay(resource=resource, date=day, product=product)
                _merge_schedules(row, stored.get((resource.pk, day, product)), chosen, regions)
                days.append(row)
                received.add(day)
        ScheduleDay.objects.bulk_create(
            days,
            update_conflicts=True,
            update_fields=["region", "mw", "price", "run"],
            unique_fields=["resource", "date", "product"],
        )
    note_received("schedules", received, now)
    passed_over = (
        f"{counted(projections, 'row')} of a market other than RTD passed over: projections bind nobody."
    )
    warnings = [Finding(passed_over, Level.WARNING)] * bool(projections)
    return _ending(loaded(actor, file.rows - projections, "schedule", now, warnings), file, dates)


def _merge_schedules(row: ScheduleDay, earlier: ScheduleDay | None, rows: Columns, regions: Names) -> None:
    arrays = {name: _intervals(getattr(earlier, name, None)) for name in ("mw", "price", "run")}
    is_last_run = np.append(np.diff(rows["time"]) > 0, True)
    is_newer = (rows["run"] == ABSENT) | (rows["run"] >= arrays["run"][_positions(rows)])
    standing = rows_of(rows, is_last_run & is_newer)
    for name, values in arrays.items():
        values[_positions(standing)] = standing[name]
        setattr(row, name, pack(values))
    row.region = regions.codes[rows["region"][-1]] or (earlier.region if earlier else "")
