"""Importing and flagging 1-second telemetry, against `pandas.read_csv` parsing the same file and its times.

Run as `python -m benchmarks.reserves [--resources 200]`. Two seeded files are made: a day of every resource, in time
order as a control centre logs it, and a billing period of one resource. Half the units are in governor control mode
and see a frequency event every ten minutes; the others get a new set-point every ten seconds. One in five responds
too weakly. All are scheduled in every interval.

The portal's time is that of `crb import telemetry` and `crb run reserves` together, each from the start of its process
to its end, with the embedded database's start and stop. The day is timed again beside `crb serve`, which holds the
database. The command shares the flagging parts with a second process.
Memory is the highest peak of any one of these processes. For pandas, only the call itself is timed. A shared
machine's speed drifts, so the two take turns, and each figure is the median of the rounds.
"""

import argparse
import csv
import io
import os
import subprocess
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import Bench, machine, megabytes, new_bench
from core.market.time import DISPATCH_INTERVALS, BillingPeriod, interval_end, write_moment

PERIOD = BillingPeriod(2026, 6)
SECONDS_AT_ONCE = 1800
WEAK_EVERY = 5
ROUNDS = 7
PANDAS = """
import sys, time, pandas
started = time.perf_counter()
assert pandas.read_csv(sys.argv[1], parse_dates=["time"])["time"].dtype.kind == "M"
print(time.perf_counter() - started)
"""


def _name(unit: int) -> str:
    return f"01BENCH_G{unit:03}"


def _register(bench: Bench, units: range, days: Sequence[date]) -> None:
    start, ends = (
        BillingPeriod.containing(days[0]).first_date,
        [write_moment(interval_end(day, at)) for day in days for at in range(DISPATCH_INTERVALS)],
    )
    files = {
        "reserve-capacity": (
            "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY",
            [f"{start},ASP,{_name(unit)},FR,100" for unit in units],
        ),
        "unit-settings": (
            "resource,from,mode,dead_band_hz,droop_pct,control_dead_band_mw",
            [f"{_name(unit)},{start},{'GCM' if unit % 2 else 'AGC'},0.2,5,1" for unit in units],
        ),
        "reserve-schedules": (
            "TIME_INTERVAL,RESOURCE_NAME,COMMODITY_TYPE,SCHED_MW,PRICE",
            [f"{end},{_name(unit)},Fr,86,2250" for unit in units for end in ends],
        ),
        "reserve-offers": (
            "resource,reserve_type,interval_end,mw",
            [f"{_name(unit)},Fr,{end},100" for unit in units for end in ends],
        ),
    }
    for kind, (header, lines) in files.items():
        bench.load(kind, [header, *lines])


def _write(path: Path, units: range, days: Sequence[date]) -> int:
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    random, names, total = (
        np.random.default_rng(1),
        pa.array([_name(unit) for unit in units]),
        len(days) * 86_400,
    )
    with path.open("wb") as file:
        file.write(b"resource,time,frequency_hz,mw,desired_mw,online\n")
        for start in range(0, total, SECONDS_AT_ONCE):
            second, unit = np.divmod(
                np.arange(start * len(units), (start + SECONDS_AT_ONCE) * len(units)), len(units)
            )
            is_governed, is_weak = unit % 2 == 1, unit % WEAK_EVERY == 0
            dip = np.interp(second % 600, [100, 104, 125, 140], [0, 0.5, 0.45, 0])
            desired, followed = (100 + 5.0 * ((second - lag) // 10 % 4) for lag in (0, 3))
            governed = 100 + np.maximum(dip - 0.2, 0) * np.where(is_weak, 12, 30)
            mw = np.where(is_governed, governed, np.where(is_weak, 100, followed)) + random.normal(
                0, 0.05, len(unit)
            )
            columns = [
                names.take(unit),
                pa.array(np.datetime64(days[0], "s") + second),
                pa.array((60 - dip + random.normal(0, 0.005, len(unit))).round(3)),
                pa.array(mw.round(3)),
                pa.array(desired, mask=is_governed),
                pa.array(np.ones(len(unit), np.int8)),
            ]
            options = arrow_csv.WriteOptions(include_header=False, quoting_style="none")
            arrow_csv.write_csv(pa.table(columns, names=list("abcdef")), file, options)
    return total * len(units)


def add_reserves(bench: Bench, period: BillingPeriod, resources: int = 200) -> None:
    """For the pages' benchmark: each unit has an open case of 48 scattered flags, and a few have telemetry."""
    units, day, file = range(resources), period.dates[10], bench.folder / "telemetry.csv"
    _register(bench, units, [day])
    standing = [f"{_name(unit)},FR,{period.first_date},100" for unit in units]
    bench.load("standing-offers", ["resource,reserve_type,start_date,mw", *standing])
    ends = [write_moment(interval_end(day, at)) for at in range(0, DISPATCH_INTERVALS, 6)]
    short = [f"{_name(unit)},Fr,{end},60" for unit in units for end in ends]
    bench.load("reserve-offers", ["resource,reserve_type,interval_end,mw", *short])
    bench.crb("run", "reserves", "--period", str(period))
    _write(file, units[: WEAK_EVERY + 1], [day])
    bench.crb("import", "telemetry", file)
    bench.crb("run", "reserves", "--period", str(period))


def _round(registered: Bench, file: Path, units: range, *, serving: bool) -> tuple[float, ...]:
    """On a copy of the home: the seconds of pandas, the import and the flagging, their ratio, and the peak memory."""
    with new_bench() as bench:
        subprocess.run(["cp", "-a", registered.home, bench.home], check=True)
        os.sync()
        pandas = float(bench.python("-c", PANDAS, file).output)
        with bench.serving() if serving else nullcontext() as servers:
            loading = bench.crb("import", "telemetry", file)
            flagging = bench.crb("run", "reserves", "--period", str(PERIOD))
            peak = max(each.peak_bytes for each in (loading, flagging, servers) if each)
        found = csv.DictReader(
            io.StringIO(bench.crb("export", "reserve-penalties", "--period", str(PERIOD)).output)
        )
        if {row["resource"] for row in found} != {_name(unit) for unit in units if unit % WEAK_EVERY == 0}:
            raise SystemExit("The flagged units are not the weak ones.")
    ratio = (loading.seconds + flagging.seconds) / pandas
    return pandas, loading.seconds, flagging.seconds, ratio, peak


def measure(title: str, units: range, days: Sequence[date], *, serving: bool = False) -> None:
    with new_bench() as bench:
        file = bench.folder / "telemetry.csv"
        rows = _write(file, units, days)
        _register(bench, units, days)
        rounds = [_round(bench, file, units, serving=serving) for _ in range(ROUNDS)]
        *seconds, ratios, peaks = zip(*rounds, strict=True)
        cells = [
            title,
            f"{rows:,} ({megabytes(file.stat().st_size)})",
            *(f"{median(each):.1f} s" for each in seconds),
            f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
            megabytes(max(peaks)),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=200)
    count = parser.parse_args().resources
    print(
        f"{machine()}\n\n| File | Samples | pandas | Import | Flagging | Ratio | Peak memory |\n{'|---' * 7}|"
    )
    measure(f"A day of {count} resources", range(count), PERIOD.dates[10:11])
    measure("The same, beside `crb serve`", range(count), PERIOD.dates[10:11], serving=True)
    measure("A month of one resource", range(1), PERIOD.dates)


if __name__ == "__main__":
    main()
