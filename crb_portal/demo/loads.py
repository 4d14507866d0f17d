"""Plausible loads. A site's day is the same whenever it is generated."""

import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.market.time import DISPATCH_INTERVALS, DISPATCH_MINUTES, MINUTES_A_DAY
from crb_portal.demo.cast import SITES, Point, Site

Power = NDArray[np.float64]

HOURS = (np.arange(DISPATCH_INTERVALS) + 0.5) / 12
# The share of the peak at some hours, and what a weekend leaves of the load above the lowest.
SHAPES: dict[str, tuple[dict[float, float], float]] = {
    "office": ({0: 0.25, 6: 0.27, 9: 0.9, 14: 1.0, 17: 0.85, 20: 0.32, 24: 0.25}, 0.15),
    "mall": ({0: 0.18, 8: 0.2, 10.5: 0.85, 15: 0.95, 20: 0.88, 22.5: 0.22, 24: 0.18}, 1.08),
    "plant": ({0: 0.5, 6: 0.52, 7: 0.95, 11.5: 1.0, 12.3: 0.7, 13: 0.98, 21: 0.9, 22: 0.52, 24: 0.5}, 0.4),
    "hotel": ({0: 0.6, 4: 0.52, 8: 0.8, 14: 0.92, 20: 1.0, 24: 0.6}, 1.05),
    "steady": ({0: 0.84, 5: 0.8, 14: 1.0, 24: 0.84}, 0.95),
    "town": ({0: 0.85, 4: 0.72, 11: 1.12, 14: 1.2, 17: 1.05, 19.5: 1.22, 24: 0.85}, 0.8),
}


def _load(name: str, shape: str, kw: int, day: date) -> Power:
    random = np.random.default_rng([zlib.crc32(name.encode()), day.toordinal()])
    shares, weekend = SHAPES[shape]
    curve = np.interp(HOURS, list(shares), list(shares.values()))
    curve = curve.min() + (curve - curve.min()) * (weekend if day.weekday() > 4 else 1) * random.normal(
        1, 0.05
    )
    drift = np.interp(HOURS, range(25), random.normal(1, 0.02, 25))
    power: Power = kw * curve * drift * random.normal(1, 0.012, DISPATCH_INTERVALS)
    return power


def site_power(site: Site, day: date) -> Power:
    """Net kW in each dispatch interval; negative is export."""
    sun = np.clip(np.sin((HOURS - 6) / 12 * np.pi), 0, None) * np.random.default_rng(day.toordinal()).uniform(
        0.4, 0.9
    )
    power: Power = _load(site.code, site.shape, site.peak_kw, day) - site.solar_kw * sun
    return power


def point_power(point: Point, day: date) -> Power:
    sites = [site_power(site, day) for site in SITES if site.point is point]
    power: Power = _load(point.sein, "town", point.captive_kw, day) + np.sum(sites, axis=0)
    return power


def meter_rows(
    sein: str, day: date, power: Power, minutes: int, *, lost: Sequence[int] = ()
) -> Iterator[str]:
    """Lines of a meter file. `lost` names the intervals, from 0, that the meter did not record."""
    energy = power.reshape(-1, minutes // DISPATCH_MINUTES).mean(axis=1) * minutes / 60
    flows = (np.maximum(sign * energy, 0).tolist() for sign in (1, -1))
    start = f"{sein},{day},"
    for at, (end, delivered, received) in enumerate(zip(_ends(minutes), *flows, strict=True)):
        yield f"{start}{end},," if at in lost else f"{start}{end},{delivered:.3f},{received:.3f}"


@cache
def _ends(minutes: int) -> list[str]:
    return [f"{end // 60:02}:{end % 60:02}" for end in range(minutes, MINUTES_A_DAY + 1, minutes)]
