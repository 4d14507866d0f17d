"""Times a month in one clean file, from import to settlement, beside the plain way to do it in PostgreSQL."""

import argparse
import csv
import io
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

from benchmarks.harness import Bench, Timing, ask, machine, megabytes, new_bench
from benchmarks.meter_month import INTERVALS, PERIOD, Market
from crb_portal.embedded import postgres

PORTAL_RUNS = 3
BASELINE_SETTINGS = {
    "shared_buffers": "512MB",
    "max_wal_size": "4GB",
    "work_mem": "256MB",
    "maintenance_work_mem": "512MB",
}
Totals = dict[tuple[str, str], Decimal]


@dataclass(frozen=True)
class Baseline:
    copy_seconds: float
    group_seconds: float
    stored_bytes: int
    totals: Totals


def write_file(bench: Bench, market: Market, *, in_time_order: bool = False) -> Path:
    """In a process of its own, since a child's peak memory counts from its parent's."""
    file = bench.folder / "readings.csv"
    with ProcessPoolExecutor(1) as other:
        other.submit(market.write_readings, file, in_time_order=in_time_order).result()
    return file


def time_portal(bench: Bench, file: Path) -> dict[str, Timing]:
    steps = {
        "import": bench.crb("import", "meter-data", file),
        "approve": bench.crb("run", "approve", "--period", str(PERIOD)),
        "settle": bench.crb("run", "settle", "--period", str(PERIOD)),
    }
    said = (f"{name} {step.seconds:.1f} s in {megabytes(step.peak_bytes)}" for name, step in steps.items())
    print(f"portal: {', '.join(said)}", flush=True)
    return steps


def time_baseline(bench: Bench, market: Market, file: Path) -> Baseline:
    """It validates nothing, keeps no versions, and stops at 15-minute sums."""
    with (
        patch.dict(postgres.SETTINGS, BASELINE_SETTINGS),
        bench.database() as connection,
        connection.cursor() as cursor,
        file.open("rb") as content,
    ):
        print("baseline:", *(f"{name} {ask(connection, f'SHOW {name}')[0][0]}" for name in BASELINE_SETTINGS))
        cursor.execute(
            "CREATE TABLE reading (sein text, day date, time time, kw_del numeric, kwh_del numeric, kvarh_del numeric,"
            " kw_rec numeric, kwh_rec numeric, kvarh_rec numeric, flag text, PRIMARY KEY (sein, day, time));"
            "CREATE TABLE supply (sein text PRIMARY KEY, supplier text, point text); SET datestyle = 'ISO, MDY'"
        )
        supply = "".join(
            f"{market.sein(n)}\t{market.supplier(n)}\t{market.point(n)}\n" for n in market.customers
        )
        cursor.copy_expert("COPY supply FROM STDIN", io.StringIO(supply))
        started = time.perf_counter()
        cursor.copy_expert("COPY reading FROM STDIN (FORMAT csv, HEADER)", content, size=2**20)
        copy_seconds = time.perf_counter() - started
        cursor.execute("ANALYZE reading, supply")
        started = time.perf_counter()
        cursor.execute(
            "CREATE TABLE quantity AS SELECT supplier, point, day, time, sum(kwh_del - kwh_rec) AS kwh"
            " FROM reading JOIN supply USING (sein) GROUP BY supplier, point, day, time"
        )
        group_seconds = time.perf_counter() - started
        totals = {
            (row[0], row[1]): row[2]
            for row in ask(connection, "SELECT supplier, point, sum(kwh) FROM quantity GROUP BY 1, 2")
        }
        return Baseline(
            copy_seconds,
            group_seconds,
            ask(connection, "SELECT pg_total_relation_size('reading')")[0][0],
            totals,
        )


def time_floor(file: Path) -> float:
    """DuckDB's one pass over the file, to each interval's sum. It validates and stores nothing."""
    import duckdb

    query = (
        "SELECT BDATE, TIME, sum(KWH_DEL - KWH_REC) FROM read_csv(?, types={'TIME': 'VARCHAR'}) GROUP BY ALL"
    )
    started = time.perf_counter()
    duckdb.execute("SET enable_progress_bar = false").execute(query, [str(file)]).fetchall()
    return time.perf_counter() - started


def suppliers_totals(bench: Bench) -> Totals:
    rows = csv.DictReader(io.StringIO(bench.crb("export", "gesq-totals", "--period", str(PERIOD)).output))
    return {
        (row["participant"], row["grid_sein"]): Decimal(row["kwh"])
        for row in rows
        if row["participant"] != "DU"
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meters", type=int, default=3000)
    market = Market(parser.parse_args().meters)
    with new_bench() as bench:
        market.register(bench)
        file = write_file(bench, market)
        print(
            f"{market.meters * INTERVALS:,} readings, {megabytes(file.stat().st_size)}; {machine()}",
            flush=True,
        )
        runs = [time_portal(bench, file)]
        with bench.database() as connection:
            stored = ask(
                connection,
                "SELECT pg_total_relation_size('metering_meterday') + pg_total_relation_size('metering_approval')",
            )[0][0]
        baseline = time_baseline(bench, market, file)
        if suppliers_totals(bench) != baseline.totals:
            raise SystemExit("The portal's totals differ from the baseline's.")
        # The baseline runs long enough to even out a shared machine's slow spells. The portal needs repeating.
        for _ in range(PORTAL_RUNS - 1):
            with new_bench() as again:
                market.register(again)
                runs.append(time_portal(again, file))
        print(f"DuckDB's one pass{time_floor(file):7.1f} s")
    portal_seconds = sum(step.seconds for steps in runs for step in steps.values()) / len(runs)
    plain_seconds = baseline.copy_seconds + baseline.group_seconds
    print(f"portal, mean     {portal_seconds:7.1f} s  {megabytes(stored)} stored")
    print(f"baseline COPY    {baseline.copy_seconds:7.1f} s")
    print(f"baseline GROUP BY{baseline.group_seconds:7.1f} s")
    print(f"baseline in all  {plain_seconds:7.1f} s  {megabytes(baseline.stored_bytes)} stored")
    print(
        f"The portal is {plain_seconds / portal_seconds:.1f} times as fast, and its {len(baseline.totals):,} totals agree."
    )


if __name__ == "__main__":
    main()
