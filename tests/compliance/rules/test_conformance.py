from collections import Counter
from datetime import date
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.flagging import telemetry
from compliance.rules.conformance import judge
from compliance.rules.grid import ABSENT, INTERVAL, SECOND, WHOLE_DAY, Grid
from compliance.rules.samples import Samples, Setting, Standards
from compliance.rules.terms import Ground
from compliance.rules.unit import Instruction, Unit
from core.market.parameters import InForce
from core.storage.rulebook import declared_parameters
from tests.compliance.rules.plain import NOMINAL, M, Plain
from tests.compliance.support import flagged, listed, samples, schedule, send, setting

FIRST, SECOND_DAY = date(2023, 10, 11), date(2023, 10, 12)
STANDARDS = Standards.of(InForce(declared_parameters(), FIRST))
MIDNIGHT = Grid.of_days(FIRST, FIRST).stop
# Midnight lies inside the first, ends the second and starts the third.
GRIDS = [Grid.of_days(FIRST, SECOND_DAY), Grid.of_days(FIRST, FIRST), Grid.of_days(SECOND_DAY, SECOND_DAY)]


def invent(random, grid):
    """About an hour around midnight. Values come from short lists, so that they often sit exactly on a limit."""
    start = MIDNIGHT - 6 * INTERVAL
    steps = random.choice([[0.5, 1, 5, 25, 25], [1, 5, 20, 60], [1, 4, 5, 25] * 12 + [60, 61, 400]])
    restless, samples, time = random.choice([0.02, 0.15, 0.4]), [], start
    choices = [
        [NOMINAL + 10_000 * step for step in (0, 0, 0, 15, -15, 16, 20, -20, -25, 30, -50, 50)],
        [M * mw // 10 for mw in (500, 510, 511, 490, 586, 414, 600, 700)],
        [50 * M, 50 * M, 60 * M, 51 * M, 50 * M + 10_000, None],
        random.choice([[True, True, False], [True, *[False] * 5]]),
    ]
    values = [random.choice(each) for each in choices]
    while time < MIDNIGHT + 7 * INTERVAL:
        chances = (0.25, restless, 0.15, restless / 4)
        values = [
            random.choice(each) if random.random() < chance else value
            for each, chance, value in zip(choices, chances, values, strict=True)
        ]
        samples.append((time, *values))
        time += int(random.choice(steps) * SECOND)

    def moments(count):
        return sorted(start + random.randrange(-4, 110) * 30 * SECOND for _ in range(count))

    unit_settings = [
        Setting(
            moment,
            random.choice(["GCM", "GCM", "AGC", "AGC", "MANUAL"]),
            random.choice([150_000, 200_000, 300_000]),
            random.choice([4 * M, 5 * M, 5 * M, 6 * M]),
            random.choice([0, M, 10 * M]),
        )
        for moment in sorted({*[start - INTERVAL] * (random.random() < 0.9), *moments(random.randrange(3))})
    ]
    instructions = [
        Instruction(
            moment,
            random.choice([0, 60 * M, 70 * M, 70 * M]),
            random.choice(["DISPATCHABLE RESERVE"] * 2 + ["CONTINGENCY RESERVE", "RTD"]),
        )
        for moment in moments(random.randrange(4))
    ]
    near = [at for at in range(grid.position(start), grid.position(start) + 14) if 0 <= at < grid.count]
    schedules = {
        product: {at: random.choice([0, 40 * M, 86 * M, 86 * M]) for at in near}
        for product in ("RU", "RD", "FR", "DR", "EN")
    }
    return schedules, unit_settings, instructions, samples


def as_arrays(samples):
    time, hz, mw, desired, online = zip(*samples, strict=True)
    desired = [ABSENT if value is None else value for value in desired]
    return Samples(*map(np.array, (time, hz, mw, desired, online)))


def test_the_vectorised_flagging_equals_the_plain_one_wherever_the_samples_are_cut():
    seen = Counter()

    @settings(max_examples=400)
    @given(st.integers(0, 2**32), st.sampled_from(GRIDS), st.lists(st.integers(0, 350), max_size=25))
    def holds(seed, grid, cuts):
        schedules, unit_settings, instructions, samples = invent(Random(seed), grid)
        expected, sums = Plain(grid.start, schedules, unit_settings, instructions, samples).verdict()
        seen.update(ground for *_, ground in expected)

        arrays = {
            product: np.array([mw.get(at, 0) for at in range(grid.count)])
            for product, mw in schedules.items()
        }
        unit, whole = Unit(grid, arrays, unit_settings, instructions, grid.mask()), as_arrays(samples)
        days = [
            (FIRST, whole.between(0, MIDNIGHT)),
            (SECOND_DAY, whole.between(MIDNIGHT, MIDNIGHT + WHOLE_DAY)),
        ]
        stored = [telemetry.from_bytes(telemetry.to_bytes(part), day) for day, part in days]
        cut = [whole[start:stop] for start, stop in pairwise([0, *sorted(cuts), None])]
        for batches in ([whole], stored, cut):
            verdict = judge(unit, batches, STANDARDS)
            assert {
                (*key, breach.ground) for key, found in verdict.breaches.items() for breach in found
            } == expected
            assert {
                key: (each.count, each.score, each.time) for key, each in verdict.averages.items()
            } == sums

    holds()
    assert {ground for ground, count in seen.items() if count >= 10} == set(Ground) - {Ground.OFFER}


@pytest.mark.usefixtures("certified_facility")
@pytest.mark.parametrize(
    ("product", "mode", "dead_band", "droop", "grounds"),
    [
        ("Ru", "GCM", "0.15", 5, []),
        ("Ru", "GCM", "0.151", 5, ["dead band"]),
        ("Ru", "AGC", "0.5", 5, []),
        ("Fr", "GCM", "0.15", 5, ["dead band"]),
        ("Fr", "GCM", "0.299", 5, []),
        ("Fr", "GCM", "0.30", 5, ["dead band"]),
        ("Fr", "MANUAL", "0.2", "5.01", ["droop"]),
        ("Dr", "GCM", "0.5", 9, []),
    ],
)
def test_settings_alone_make_a_breach(product, mode, dead_band, droop, grounds):
    setting(mode, dead_band, droop)
    schedule(product, "2023-10-11 10:05", 1)
    assert flagged("ground") == grounds


@pytest.mark.usefixtures("certified_facility")
def test_the_settings_at_an_intervals_start_decide():
    setting()
    setting(droop=6, since="2023-10-11 10:01")
    setting(since="2023-10-11 10:10")
    schedule("Fr", "2023-10-11 10:05", 3)
    assert flagged() == ["10:10"]


@pytest.mark.usefixtures("certified_facility")
def test_an_offline_sample_or_an_outage_means_that_the_reserve_was_not_sustained():
    setting()
    schedule("Fr", "2023-10-11 10:05", 4)
    samples("2023-10-11 10:00", 600, online=lambda second: int(second != 300), every=10)
    send("outages", "G1,2023-10-11 10:15,2023-10-11 10:16")
    assert flagged("interval_end ground") == [("10:10", "not sustained"), ("10:20", "not sustained")]
    assert listed("reserve-gaps", "first_end intervals", lacks="telemetry") == [("2023-10-11 10:15", "2")]


@pytest.mark.usefixtures("certified_facility")
def test_dispatchable_reserve_is_online_only_on_an_instruction_or_an_energy_schedule_or_to_unload():
    schedule("Dr", "2023-10-11 10:05", 7)
    schedule("En", "2023-10-11 10:10", 1)
    same_time = ["G1,2023-10-11 10:10,0,RTD", "G1,2023-10-11 10:10,20,MOT RAISE"]
    send("dispatch-instructions", *same_time, "G1,2023-10-11 10:19,0,RTD")
    samples("2023-10-11 10:00", 2100, every=30)
    assert flagged() == ["10:05", "10:35"]
