"""Units with known behaviour, seen as a control centre logs them: scanned, rounded, thinned and with losses."""

from datetime import date

import numpy as np
import pytest

from compliance.rules.conformance import judge
from compliance.rules.grid import ABSENT, SECOND, Grid
from compliance.rules.samples import Samples, Setting, Standards
from compliance.rules.unit import Unit
from core.market.parameters import InForce
from core.storage.rulebook import declared_parameters

DAY = date(2026, 6, 10)
GRID, STANDARDS = Grid.of_days(DAY, DAY), Standards.of(InForce(declared_parameters(), DAY))
HOURS, SCHEDULED, SEEDS = 3, 60, range(40)
# The true signals have ten values a second.
CLOCK = np.arange(HOURS * 36_000) / 10


def late(signal, seconds):
    return np.interp(CLOCK - seconds, CLOCK, signal)


def frequency(random):
    """A wander that grazes the dead band of 0.15 Hz, and a trip or a load rejection about every ten minutes."""
    hz = 60 + 0.152 * np.sin(CLOCK / random.uniform(150, 400)) ** 9
    for start in np.arange(300, CLOCK[-1] - 300, 600):
        start += random.uniform(0, 200)
        depth, length = random.choice([-1, 1]) * random.uniform(0.3, 0.7), random.uniform(30, 90)
        share = np.interp(CLOCK - start, [0, 1.5, length / 2, length], [0, 1, 0.9, 0])
        hz += (60 + depth - hz) * share
    return hz


def governed(random, *, gain, delay):
    hz = frequency(random)
    beyond = np.sign(60 - hz) * np.maximum(abs(hz - 60) - 0.15, 0)
    return hz, 100 + gain * SCHEDULED / (0.05 * 60) * late(beyond, delay), None


def commanded(random, *, every, delay, gain=1):
    """Set-points that sweep up and down, each two minutes one way, by more than the control dead band."""
    steps = random.uniform(1.5, 3, int(CLOCK[-1] // every) + 1)
    turns = np.where(np.arange(len(steps)) * every // 120 % 2, -1, 1)
    desired = (200 + np.cumsum(steps * turns)).round(1)[(CLOCK // every).astype(int)]
    followed = desired[np.maximum(np.arange(len(CLOCK)) - int(delay * 10), 0)]
    return frequency(random), followed if gain else followed - 20, desired


def logged(random, hz, mw, desired):
    scan = random.uniform(1, 4)
    times = np.arange(1, CLOCK[-1] - 1, scan)
    times += random.uniform(-0.1, 0.1, len(times)) * scan
    at = (times * 10).round().astype(int)
    shown = [hz[at].round(3), mw[at].round(1)]
    noise = random.choice([0, 0.01]) * random.integers(-1, 2, len(at))
    set_points = np.full(len(at), ABSENT) if desired is None else ((desired[at] + noise) * SECOND).round()
    is_sent = np.ones(len(at), bool)
    if random.random() < 0.5:
        # By exception: a change, and otherwise every half minute.
        watched = np.stack([hz[at].round(2), shown[1], set_points, times // 30])
        is_sent[1:] = (watched[:, 1:] != watched[:, :-1]).any(axis=0)
    for start in random.uniform(0, CLOCK[-1], 8):
        is_sent &= (times < start) | (times > start + random.uniform(3, 20))
    # A dead frequency line.
    shown[0][random.integers(0, len(at), 3)] = 0
    columns = [GRID.start + at * SECOND // 10, *((each * SECOND).round() for each in shown), set_points]
    return Samples(*(each.astype(np.int64) for each in columns), np.ones(len(at), bool))[is_sent]


def verdict_on(random, mode, signals):
    scheduled = GRID.mask([slice(0, HOURS * 12)]) * SCHEDULED * SECOND
    schedules = {"RU": scheduled, "RD": scheduled} | dict.fromkeys(("FR", "DR", "EN"), GRID.filled(0))
    unit = Unit(GRID, schedules, [Setting(0, mode, 150_000, 5 * SECOND, SECOND)], [], GRID.mask())
    verdict = judge(unit, [logged(random, *signals)], STANDARDS)
    assert verdict.averages["RR", mode].count >= 8
    return verdict


@pytest.mark.parametrize("seed", SEEDS)
def test_a_unit_that_obeys_is_never_flagged(seed):
    random = np.random.default_rng(seed)
    signals = governed(random, gain=random.uniform(0.95, 1.2), delay=random.uniform(0, 2))
    assert verdict_on(random, "GCM", signals).breaches == {}
    signals = commanded(random, every=random.choice([4, 6, 10, 30, 60]), delay=random.uniform(0, 18))
    assert verdict_on(random, "AGC", signals).breaches == {}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_unit_that_clearly_fails_always_is(seed):
    random = np.random.default_rng(seed)
    for mode, signals in (
        ("GCM", governed(random, gain=random.uniform(0, 0.6), delay=0)),
        ("GCM", governed(random, gain=1, delay=random.uniform(10, 15))),
        ("AGC", commanded(random, every=random.choice([4, 10, 60]), delay=40)),
        ("AGC", commanded(random, every=60, delay=0, gain=0)),
    ):
        assert len(verdict_on(random, mode, signals).breaches) >= 8
