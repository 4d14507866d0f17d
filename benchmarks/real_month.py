"""Times a month as it really comes, thirty daily files with gaps, beside pandas reading the same files."""

import argparse
import csv
import hashlib
import io
import os
import time
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.harness import Bench, Timing, machine, megabytes, new_bench
from benchmarks.main_job import Totals, suppliers_totals
from benchmarks.meter_month import A_DAY, METERS_AT_A_POINT, PERIOD, Market
from core.market.time import DAY, DISPATCH_INTERVALS, start_of
from crb_portal.demo.mv90 import Channel, mdef_file

IN_PERIOD = ("--period", str(PERIOD))
TO_THE_RUN = ("import meter-data", "run validate", "run estimate", "run approve", "run settle")
CORRECTION = ("import one reading", "approve it", "settle the revision")
# Each with the most that it may take, as a multiple of the baseline.
TARGETS = {
    "Files to the preliminary run": (TO_THE_RUN, 2),
    "One correction to its revision": (CORRECTION, 0.2),
    "The export": (("export gesq",), 0.5),
}


def read_with_pandas(files: list[Path]) -> tuple[float, dict[str, int]]:
    """The seconds that `read_csv` takes, and each meter's net Wh."""
    import pandas as pd

    seconds, sums = 0.0, []
    for file in files:
        started = time.perf_counter()
        rows = pd.read_csv(file)
        seconds += time.perf_counter() - started
        sums.append(
            ((rows["KWH_DEL"] - rows["KWH_REC"]) * 1000).round().astype(int).groupby(rows["SEIL"]).sum()
        )
    return seconds, {str(sein): int(wh) for sein, wh in pd.concat(sums).groupby(level=0).sum().items()}


def write_mdef(market: Market, path: Path) -> None:
    """The day after the period: a file for each meter, with both energy channels and both reactive ones."""
    random, start = np.random.default_rng(2), start_of(PERIOD.last_date + DAY)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(market.meters):
            kwh = random.integers(2000, 40_000, A_DAY) / 100 + 50_000 * (number % METERS_AT_A_POINT == 0)
            values = {"KWH D": kwh, "KWH R": kwh * 0, "KVARH D": kwh / 3, "KVARH R": kwh * 0}
            channels = [Channel(label, start, own.tolist()) for label, own in values.items()]
            archive.writestr(f"DT{number:06}.MDE", mdef_file(market.sein(number), *channels))


def expected_totals(bench: Bench, market: Market, net_wh: dict[str, int]) -> Totals:
    """The files' own sums, and the estimates that the portal lists."""
    net = {sein: Decimal(wh) / 1000 for sein, wh in net_wh.items()}
    for row in csv.DictReader(io.StringIO(bench.crb("export", "estimates", *IN_PERIOD).output)):
        net[row["sein"]] += Decimal(row["kwh_del"]) - Decimal(row["kwh_rec"])
    totals: Totals = defaultdict(Decimal)
    for number in market.customers:
        totals[market.supplier(number), market.point(number)] += net[market.sein(number)]
    return totals


def require(is_met: bool, what: str) -> None:
    if not is_met:
        raise SystemExit(f"Wrong: {what}.")


def count_lines(file: Path) -> int:
    with file.open("rb") as content:
        return sum(block.count(b"\n") for block in iter(lambda: content.read(2**22), b""))


def time_month(meters: int) -> dict[str, Timing]:
    """Heavy work runs in other processes, since a child's peak memory counts from its parent's."""
    market = Market(meters)
    steps: dict[str, Timing] = {}

    def step(name: str, *arguments: str | Path, into: Path | None = None) -> None:
        steps[name] = bench.crb(*arguments, into=into)
        print(f"{name:32}{steps[name].seconds:7.1f} s", flush=True)

    with new_bench() as bench, ProcessPoolExecutor(1) as other:
        files = other.submit(market.write_days, bench.folder).result()
        other.submit(write_mdef, market, bench.folder / "mdef.zip").result()
        print(f"{meters:,} meters, {megabytes(sum(file.stat().st_size for file in files))}; {machine()}")
        with bench.serving() as servers:
            market.register(bench)
            os.sync()
            before, net_wh = other.submit(read_with_pandas, files).result()
            step("import meter-data", "import", "meter-data", "--dates", "mdy", *files)
            for job in ("validate", "estimate", "approve", "settle"):
                step(f"run {job}", "run", job, *IN_PERIOD)
            require(
                suppliers_totals(bench) == expected_totals(bench, market, net_wh), "the suppliers' totals"
            )

            correction = bench.folder / "correction.csv"
            correction.write_text(f"SEIL,BDATE,TIME,KWH_DEL\n{market.sein(1)},{PERIOD.dates[9]},10:15,401\n")
            step("import one reading", "import", "meter-data", correction)
            step("approve it", "run", "approve", *IN_PERIOD)
            step("settle the revision", "run", "settle", "--kind", "revision", *IN_PERIOD)
            changes = bench.crb("export", "gesq-changes", *IN_PERIOD).output.splitlines()
            require(len(changes) == 3, "the revision should change one supplier and the utility")

            step("run verify", "run", "verify", *IN_PERIOD)
            step("export gesq", "export", "gesq", *IN_PERIOD, into=bench.folder / "gesq.csv")
            pairs = len(suppliers_totals(bench)) + meters // METERS_AT_A_POINT
            rows = count_lines(bench.folder / "gesq.csv") - 1
            require(rows == pairs * len(PERIOD.dates) * DISPATCH_INTERVALS, "the number of exported rows")
            step("import a day as MDEF files", "import", "meter-data", bench.folder / "mdef.zip")
            # A setting that the server lacks keeps a command to its own process.
            for name, each in (
                ("start-up", bench),
                ("start-up by itself", Bench(bench.folder, {"CRB_DEBUG": "no"})),
            ):
                print(f"{name:32}{median(each.crb('export', 'timetable').seconds for _ in range(5)):7.2f} s")
            peak = max(servers.peak_bytes, *(each.peak_bytes for each in steps.values()))
            print(f"{'largest process':32}{megabytes(peak):>9}")
        after = other.submit(read_with_pandas, files).result()[0]
        steps["hashing"] = Timing(other.submit(time_hashing, files).result(), 0, "")
    print(f"pandas.read_csv took {before:.1f} s before and {after:.1f} s after.")
    return steps | {"baseline": Timing((before + after) / 2, 0, "")}


def time_hashing(files: list[Path]) -> float:
    started = time.perf_counter()
    for file in files:
        with file.open("rb") as content:
            hashlib.file_digest(content, "sha256")
    return time.perf_counter() - started


def seconds_of(steps: dict[str, Timing], names: Iterable[str]) -> float:
    return sum(steps[name].seconds for name in names)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=15_000)
    meters = parser.parse_args().meters
    tenth, steps = time_month(meters // 10), time_month(meters)
    for title, (names, most) in TARGETS.items():
        seconds = seconds_of(steps, names)
        print(
            f"{title}: {seconds:.1f} s, {seconds / steps['baseline'].seconds:.2f} times the baseline (at most {most}),"
            f" and {seconds / seconds_of(tenth, names):.1f} times a tenth of the meters (at most 11)."
        )
    allowed = seconds_of(steps, ("run settle", "settle the revision", "hashing"))
    print(
        f"Verifying: {steps['run verify'].seconds:.1f} s, beside {allowed:.1f} s for both runs and hashing the files."
    )


if __name__ == "__main__":
    main()
