"""A seeded market, and a month of its readings in the ten-column layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.harness import Bench
from core.market.time import BillingPeriod

# Thirty days.
PERIOD = BillingPeriod(2026, 7)
A_DAY = 96
INTERVALS = len(PERIOD.dates) * A_DAY
METERS_AT_A_POINT = 100
HEADER = "SEIL,BDATE,TIME,KW_DEL,KWH_DEL,KVARH_DEL,KW_REC,KWH_REC,KVARH_REC,ESTIMATION_FLAG"
# Each row's meter, and its interval of the period.
Rows = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Market:
    """Every hundredth meter is a grid point's, and feeds the 99 after it."""

    meters: int
    suppliers: int = 20
    # Others than these must be registered already.
    utility: str = "DU"
    first_supplier: str = "RES0"
    since: date = date(2026, 1, 26)

    def sein(self, number: int) -> str:
        return f"R3MBENCH{number:07}01" if number % METERS_AT_A_POINT else f"MF3MBENCH{number:06}"

    def point(self, number: int) -> str:
        return self.sein(number - number % METERS_AT_A_POINT)

    def supplier(self, number: int) -> str:
        return f"RES{number % self.suppliers}" if number % self.suppliers else self.first_supplier

    @property
    def customers(self) -> list[int]:
        return [number for number in range(self.meters) if number % METERS_AT_A_POINT]

    def account(self, number: int) -> str:
        """Unlike any of the demonstration's, even without its leading zeros."""
        return str(1_000_000 + number)

    def register(self, bench: Bench) -> None:
        du, validated = self.utility, self.since - timedelta(21)
        customers, points = self.customers, range(0, self.meters, METERS_AT_A_POINT)
        suppliers = [f"RES{number},Supplier {number},RES" for number in range(self.suppliers)]
        bench.load("participants", ["code,name,roles", "DU,Utility,DU RMSP", *suppliers])
        bench.load(
            "grid-points",
            ["sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes"]
            + [f"{self.sein(number)},{du},LUZON,N{number},no,{du},15" for number in points],
        )
        bench.load(
            "customers",
            [
                "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,"
                "meter_specification,grid_sein,validated_on"
            ]
            + [
                f"{du},{self.account(n)},Site {n},a,b,1,site@example.com,S{n},interval,{self.point(n)},{validated}"
                for n in customers
            ],
        )
        bench.load(
            "meters",
            ["sein,du,account_number,rmsp,serial_number,interval_minutes"]
            + [f"{self.sein(n)},{du},{self.account(n)},{du},S{n},15" for n in customers],
        )
        bench.load(
            "registrations",
            ["du,account_number,certificate_number,supplier,start_date"]
            + [f"{du},{self.account(n)},COC{n},{self.supplier(n)},{self.since}" for n in customers],
        )

    def write_readings(self, path: Path, *, in_time_order: bool = False) -> None:
        """The whole month in one file, with no gap."""

        def blocks() -> Iterator[Rows]:
            for rows in _blocks(self.meters * INTERVALS):
                if in_time_order:
                    at, meter = np.divmod(rows, self.meters)
                else:
                    meter, at = np.divmod(rows, INTERVALS)
                yield meter, at

        self._write(path, blocks(), np.random.default_rng(1))

    def write_days(self, folder: Path) -> list[Path]:
        """A file for each day. One meter in twenty lacks the rows of 30 minutes to two days."""
        random = np.random.default_rng(1)
        length = random.integers(2, 2 * A_DAY + 1, self.meters) * (np.arange(self.meters) % 20 == 7)
        start = random.integers(1, INTERVALS - length)

        def blocks(day: int) -> Iterator[Rows]:
            for rows in _blocks(self.meters * A_DAY):
                meter, at = rows // A_DAY, rows % A_DAY + day * A_DAY
                is_sent = (at < start[meter]) | (at >= start[meter] + length[meter])
                yield meter[is_sent], at[is_sent]

        paths = [folder / f"readings-{day}.csv" for day in PERIOD.dates]
        for day, path in enumerate(paths):
            self._write(path, blocks(day), random)
        return paths

    def _write(self, path: Path, blocks: Iterator[Rows], random: np.random.Generator) -> None:
        """Each value is random to the Wh, and one meter in ten also exports."""
        import pyarrow as pa
        from pyarrow import csv

        def decimals(thousandths: np.ndarray) -> pa.Array:
            words = np.column_stack([thousandths, np.zeros_like(thousandths)])
            return pa.Array.from_buffers(pa.decimal128(18, 3), len(words), [None, pa.py_buffer(words)])

        seins = pa.array([self.sein(number) for number in range(self.meters)])
        dates = pa.array([f"{day:%m/%d/%Y}" for day in PERIOD.dates])
        times = pa.array([f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(15, 1441, 15)])
        with path.open("wb") as file:
            file.write(f"{HEADER}\n".encode())
            for meter, at in blocks:
                wh = random.integers(20_000, 400_000, len(at)) + (meter % METERS_AT_A_POINT == 0) * 50_000_000
                export = random.integers(0, 9_000, len(at)) * (meter % 10 == 5)
                numbers = [
                    decimals(values) for each in (wh, export) for values in (each * 4, each, each // 3)
                ]
                columns = [
                    seins.take(meter),
                    dates.take(at // A_DAY),
                    times.take(at % A_DAY),
                    *numbers,
                    pa.nulls(len(at), pa.string()),
                ]
                table = pa.table(columns, names=HEADER.split(","))
                csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))


def _blocks(rows: int) -> Iterator[np.ndarray]:
    for start in range(0, rows, 200_000):
        yield np.arange(start, min(start + 200_000, rows))
