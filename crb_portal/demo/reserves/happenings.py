"""What the facilities did, as the files that the two operators would send."""

from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from compliance.rules.grid import STEP
from core.market.time import BillingPeriod, market_date, start_of, write_moment
from crb_portal.demo.doing import send_text
from crb_portal.demo.logins import acting
from crb_portal.demo.reserves.cast import BROKEN, Plant

HEADERS = {
    "reserve-offers": "resource,reserve_type,interval_end,mw",
    "reserve-schedules": "TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,COMMODITY_TYPE,SCHED_MW,PRICE",
    "telemetry": "resource,time,frequency_hz,mw,desired_mw,online",
    "dispatch-instructions": "UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY",
}
PRICES = {"RU": 3150, "FR": 2280, "DR": 1190}
Values = NDArray[np.float64]


def at(day: date, hour: int) -> datetime:
    return start_of(day) + timedelta(hours=hour)


class Files:
    """One billing period's files. Every day has some offers and schedules, so that none is a gap."""

    def __init__(self, period: BillingPeriod, now: datetime) -> None:
        self._period, self._random = period, np.random.default_rng(period.month)
        self._lines: dict[str, list[str]] = defaultdict(list)
        for day in (day for day in period.dates if day < market_date(now)):
            self.offer(BROKEN, start_of(day), 1, BROKEN.mw)
            self._lines["reserve-schedules"].append(f"{write_moment(at(day, 1))},CLUZ,{BROKEN.name},En,0,0")

    def send(self, now: datetime) -> None:
        for kind, lines in self._lines.items():
            sender = acting("market" if kind.startswith("reserve") else "system")
            send_text(sender, kind, f"{kind}-{self._period}.csv", "\n".join([HEADERS[kind], *lines]), now)
        self._lines.clear()

    def offer(self, plant: Plant, start: datetime, intervals: int, mw: int) -> None:
        ends = (write_moment(start + STEP * (number + 1)) for number in range(intervals))
        self._lines["reserve-offers"] += [f"{plant.name},{plant.product},{end},{mw}" for end in ends]

    def schedule(self, plant: Plant, start: datetime, intervals: int) -> None:
        for number in range(intervals):
            end, price = write_moment(start + STEP * (number + 1)), PRICES[plant.product] + 15 * (number % 7)
            self._lines["reserve-schedules"].append(
                f"{end},CLUZ,{plant.name},{plant.product},{plant.mw - 4},{price}"
            )

    def _samples(
        self,
        plant: Plant,
        start: datetime,
        seconds: Values,
        hz: Values,
        mw: Values,
        desired: Values | None = None,
    ) -> None:
        hz = hz + np.convolve(self._random.normal(0, 0.03, len(hz)), np.ones(9) / 9, "same")
        for row, second in enumerate(seconds.tolist()):
            time, set_point = start + timedelta(seconds=second), "" if desired is None else desired[row]
            line = f"{plant.name},{time:%Y-%m-%d %H:%M:%S},{hz[row]:.3f},{mw[row]:.2f},{set_point},{int(mw[row] > 0)}"
            self._lines["telemetry"].append(line)

    def weak_governor(self, plant: Plant, start: datetime, dips: int = 3) -> None:
        """A dip in each interval, answered with about half of what is expected."""
        self.schedule(plant, start, dips)
        seconds = np.arange(-60, dips * 300 + 61, 2.0)
        dip = np.interp(seconds % 300, [95, 104, 125, 190], [0, 0.5, 0.42, 0]) * self._random.uniform(
            0.85, 1.1
        )
        answer = np.convolve(np.maximum(dip - 0.2, 0) * self._random.uniform(12, 17), np.ones(2) / 2)[
            : len(dip)
        ]
        self._samples(plant, start, seconds, 60 - dip, 120 + answer + self._random.normal(0, 0.04, len(dip)))

    def missed_commands(self, plant: Plant, start: datetime) -> None:
        """It follows its set-point for five minutes, and then cannot rise above 12 MW."""
        self.schedule(plant, start, 3)
        seconds = np.arange(0.0, 930, 2)
        desired = np.array([10.0, 16, 21, 14, 19])[(seconds // 40 % 5).astype(int)]
        output = np.convolve(np.append([10.0] * 3, desired), np.ones(4) / 4, "valid")
        output = np.where(seconds < 300, output, np.minimum(output, 12))
        self._samples(plant, start, seconds, np.full(len(seconds), 60.0), output, desired)

    def late_start(self, plant: Plant, start: datetime) -> None:
        """It is called two minutes in, and takes 24 minutes to synchronise."""
        self.schedule(plant, start, 10)
        called, released = (write_moment(start + timedelta(minutes=minutes)) for minutes in (2, 50))
        self._lines["dispatch-instructions"] += [
            f"{plant.name},ADVICE TO CUT IN,{called},0,50,DISPATCHABLE RESERVE",
            f"{plant.name},ADVICE TO SHUT DOWN,{released},50,0,RTD",
        ]
        seconds = np.arange(0.0, 3001, 10)
        output = np.interp(seconds, [1550, 2100], [0, 50])
        self._samples(plant, start, seconds, np.full(len(seconds), 60.0), output)
