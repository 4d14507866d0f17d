"""MDEF files, written by the demonstration's own writer."""

import random
import struct
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from core.tables.layout import Unreadable
from crb_portal.demo.mv90 import Channel, mdef_file
from metering.intake import mdef
from tests.metering.support import FLAT_DAY, WHOLE, at


def patched(data, record, offset, value):
    start = (record - 1) * 216 + offset
    return data[:start] + value + data[start + len(value) :]


def test_a_float_is_read_as_the_shortest_decimal_that_gives_it():
    dice = np.random.default_rng(7)
    written = [
        np.round(dice.random(2000) * 10.0**size, places) for size in (0, 3, 6) for places in (0, 2, 3, 7)
    ]
    any_bits = dice.integers(1, 0x4E6E0000, 20_000, np.uint32).view(np.float32)
    values = np.concatenate([*written, any_bits, 2.0 ** np.arange(-30, 30), [5e-7, 0]]).astype(np.float32)
    shortest = [Decimal(np.format_float_positional(value)) for value in values]
    wanted = [int(number.scaleb(6).quantize(1, ROUND_HALF_UP)) for number in shortest]
    assert mdef.shortest_millionths(values).tolist() == wanted


@pytest.mark.parametrize("declares", ["YY", "YN", "NY", "NN"])
@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
def test_values_are_found_whichever_statuses_they_carry_and_padding_is_passed_over(declares, minutes):
    channel = Channel("KWH D", at(5), [number + 0.1 for number in range(53)], minutes, declares)
    (recording,) = mdef.read(mdef_file("M1", channel)).recordings
    assert (recording.start * 60, recording.minutes) == (at(5).timestamp() + 8 * 3600, minutes)
    assert recording.delivered.tolist() == [number * 1_000_000 + 100_000 for number in range(53)]


@pytest.mark.parametrize(
    ("data", "record", "cause"),
    [
        (WHOLE[:-216], 6, "no end record"),
        (WHOLE[:-1], 7, "no end record"),
        (WHOLE[:10], 1, "no end record"),
        (WHOLE + WHOLE, 8, "goes on after its end record"),
        (patched(WHOLE, 7, 34, b"0000000009"), 7, "but there are 7"),
        (patched(WHOLE, 2, 68, b"202606160015"), 2, "imply 97 values, but only 96"),
        (patched(WHOLE, 2, 56, b"202606150000"), 2, "one minute into"),
        (patched(WHOLE, 2, 56, b"202606310001"), 2, "YYYYMMDDHHMM"),
        (patched(WHOLE, 2, 177, b"06"), 2, "intervals an hour"),
        (patched(WHOLE, 2, 99, b"  "), 2, "Y or N"),
        (patched(WHOLE, 1, 143, b"Y"), 1, "daylight saving"),
        (patched(WHOLE, 4, 4, b"M2"), 4, "“M2”, in a file for M1"),
        (patched(WHOLE, 4, 2, struct.pack("<H", 1001)), 4, "out of order"),
        (patched(WHOLE, 4, 2, struct.pack("<H", 77)), 4, "code 77"),
        (patched(WHOLE, 5, 24, struct.pack("<f", -1)), 5, "negative"),
        (patched(WHOLE, 5, 24, struct.pack("<f", float("inf"))), 5, "too large"),
        (mdef_file("M1", replace(FLAT_DAY, label="KVARH D")), 1, "no channel labelled KWH D"),
        (mdef_file("M1", FLAT_DAY, replace(FLAT_DAY, values=[1] * 96)), 7, "at record 2 too"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_record(data, record, cause):
    with pytest.raises(Unreadable, match=f"^MDEF record {record}: .*{cause}"):
        mdef.read(data)


@pytest.mark.filterwarnings("error")
def test_any_damage_gives_a_refusal_or_sound_readings():
    dice, outcomes = random.Random(11), set()
    short = replace(FLAT_DAY, values=[1.5] * 30, register=("10", "55", "1"))
    whole = mdef_file("M1", short, *(replace(short, label=label) for label in ("KWH R", "VAN", "IA")))
    for _ in range(4000):
        data = bytearray(whole)
        for _ in range(dice.randint(1, 4)):
            place = dice.randrange(len(data) or 1)
            match dice.randrange(8):
                case 0:
                    del data[place : place + dice.choice([1, 216, 5000])]
                case 1:
                    data[place // 216 * 216 : place // 216 * 216] = whole[dice.randrange(14) * 216 :][:216]
                case 2 | 3:
                    place = 216 + dice.choice([*range(56, 80), *range(99, 136), 177, 178])
                    data[place : place + 1] = dice.choice([b"0", b"1", b"9", b".", b" ", b"N", b"\xb2"])
                case _:
                    data[place : place + 4] = dice.randbytes(4)
        try:
            recordings = mdef.read(bytes(data)).recordings
        except Unreadable:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for recording in recordings:
            assert len(recording.delivered) == len(recording.received) == len(recording.statuses) <= 96
            assert min(recording.delivered.min(), recording.received.min()) >= -1
            assert max(recording.delivered.max(), recording.received.max()) < 10**15
    assert outcomes == {"read", "refused"}
