"""MDEF files, written by the demonstration's own writer."""

import io
import random
import struct
import zipfile
from dataclasses import replace
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from core.jobs.runner import run_here
from core.market.time import start_of
from core.models import Job
from core.tables.layout import Unreadable
from crb_portal.demo.mv90 import Channel, mdef_file
from metering.intake import mdef
from tests.market import JUNE, api, attempt, day_lines, export, june, load, meter_file, run, said

MIDNIGHT = start_of(june(15))
DAY = Channel("KWH D", MIDNIGHT, [212.48] * 96)
ESTIMATED, EXCLUDED, OUTAGE, MISSING = 1 << 3, 1 << 6, 1 << 0, 1 << 6


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def patched(data, record, offset, value):
    start = (record - 1) * 216 + offset
    return data[:start] + value + data[start + len(value) :]


def days():
    return export(
        "meter-days", "sein date kwh_del kwh_rec intervals_missing intervals_estimated", period=JUNE
    )


def checks(day=15):
    rows = export("meter-checks", "date number result", sein="M1", period=JUNE)
    return {int(number): result for when, number, result in rows if when == str(june(day))}


def having(result, day=15):
    return {number for number, own in checks(day).items() if own == result}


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


WHOLE = mdef_file("M1", DAY)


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
        (mdef_file("M1", replace(DAY, label="KVARH D")), 1, "no channel labelled KWH D"),
        (mdef_file("M1", DAY, replace(DAY, values=[1] * 96)), 7, "at record 2 too"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_is_refused_with_its_record(data, record, cause):
    with pytest.raises(Unreadable, match=f"^MDEF record {record}: .*{cause}"):
        mdef.read(data)


@pytest.mark.filterwarnings("error")
def test_any_damage_gives_a_refusal_or_sound_readings():
    dice, outcomes = random.Random(11), set()
    short = replace(DAY, values=[1.5] * 30, register=("10", "55", "1"))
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


@pytest.mark.usefixtures("small_market")
class TestUpload:
    def test_labels_name_the_channels_and_statuses_mark_the_intervals(self):
        values = [0, 0, 0, *[212.48] * 93]
        delivered = replace(
            DAY,
            values=values,
            channel_statuses={0: EXCLUDED, 9: ESTIMATED},
            interval_statuses={1: MISSING, 2: OUTAGE},
        )
        others = [replace(DAY, label=label) for label in ("KVARH D", "V2T A")]
        data = mdef_file("M1", replace(DAY, label="KWH R", values=[0.1] * 96), *others, delivered)
        job = load("meter-data", data, name="any.name", by="MSP")
        assert days() == [("M1", "2026-06-15", "19760.64", "9.4", "2", "1")]
        assert "“V2T A” was not read" in said(job)
        assert "KVARH" not in said(job)
        assert "Power outage intervals failed" in said(job)

    def test_overlapping_files_and_a_table_make_one_upload(self):
        early, late = Channel("KWH D", at(-2), [2] * 32), Channel("KWH D", at(4.75), [2] * 77)
        table = meter_file(day_lines("M2", june(15), [3] * 24), ["M1,2026-06-14,00:15,7,0"])
        job = load("meter-data", zipped(a=mdef_file("M1", early), b=mdef_file("M1", late), c=table))
        assert days() == [
            ("M1", "2026-06-14", "23", "0", "87", "0"),
            ("M1", "2026-06-15", "192", "0", "0", "0"),
            ("M2", "2026-06-15", "72", "0", "0", "0"),
        ]
        assert "each of 5 duplicates counts once" in said(job)

    def test_a_tables_options_do_not_reach_mdef(self):
        table = "SEIL,BDATE,TIME,KWH_DEL\nM1,2026-06-16,00:00,4"
        load("meter-data", zipped(a=WHOLE, b=table), stamps="start", multiplier="2")
        assert [day[1:3] for day in days()] == [("2026-06-15", "20398.08"), ("2026-06-16", "8")]

    @pytest.mark.parametrize(
        ("other", "words"),
        [
            (WHOLE[:-216], ["all.zip/b", "record 6"]),
            (
                mdef_file("M1", Channel("KWH D", at(7), [1])),
                ["b, record 3", "2026-06-15 07:15", "a, record 4"],
            ),
            (
                mdef_file("M3", Channel("KWH D", at(7), [1, 2], 60)),
                ["b, record 3", "60-minute", "30 minutes"],
            ),
            (mdef_file("M 2", DAY), ["all.zip/b", "not a code"]),
        ],
        ids=["cut short", "two values", "another interval", "no SEIN"],
    )
    def test_one_faulty_file_refuses_the_upload(self, other, words):
        job = attempt("meter-data", zipped(a=WHOLE, b=other), name="all.zip")
        assert (job.status, days()) == ("refused", [])
        assert [word for word in words if word not in said(job)] == []

    def test_a_provider_cannot_send_anothers_meter_or_its_statuses(self):
        flagged = replace(DAY, interval_statuses={0: OUTAGE})
        load("meter-data", meter_file(day_lines("M1", june(15), [1] * 96)))
        own = mdef_file("M2", Channel("KWH D", MIDNIGHT, [1] * 24, 60))
        job = load("meter-data", zipped(a=mdef_file("M1", flagged), b=own), by="DU1", only_clean_meters=True)
        assert (job.figures["left_out"], checks()[5]) == (1, "not checked")

    def test_an_orphans_file_is_adopted_only_at_its_own_interval(self):
        load("meter-data", zipped(a=mdef_file("NEW1", DAY), b=mdef_file("NEW2", DAY)))
        meters = "sein,du,account_number,rmsp,serial_number,interval_minutes\nNEW1,DU1,001,MSP,A,15\nNEW2,DU1,002,MSP,B,5"
        assert "15-minute intervals" in said(load("meters", meters))
        assert days() == [("NEW1", "2026-06-15", "20398.08", "0", "0", "0")]

    def test_statuses_registers_volts_and_amps_feed_the_checks(self):
        load("meter-data", mdef_file("M1", replace(DAY, declares="NN")))
        assert having("not checked") == set(range(1, 17)) - {3}

        def send(delivered, lost=()):
            volts = [replace(DAY, label=label) for label in ("V AN", "VBN", "VCN", "IA", "IB")]
            amps = replace(DAY, label="IC", values=[at not in lost for at in range(96)])
            return load("meter-data", mdef_file("M1", delivered, *volts, amps))

        # 96 × 212.48 = 20,398.08 kWh, which is 29.14 turns of a register with the multiplier 700.
        assert "failed" not in said(send(replace(DAY, register=("99990.00", "00019.14", "700.000"))))
        assert having("not checked") == {4, 11, 12, 16}
        assert having("failed") == set()

        bits = {"channel_statuses": {1: 1 << 4 | 1 << 7 | 1 << 9}, "interval_statuses": {2: 0b111_1011_1001}}
        job = send(replace(DAY, register=("100.00", "129.14", "70"), **bits), lost=[50])
        assert having("failed") == {1, 2, 5, 6, 7, 8, 9, 10, 13, 14, 15}
        assert said(job).count("failed") == run("validate").figures["failed"] == 11

    def test_a_later_file_replaces_the_statuses_of_its_own_intervals_only(self):
        load("meter-data", mdef_file("M1", replace(DAY, interval_statuses={0: OUTAGE, 90: 1 << 8})))
        load("meter-data", mdef_file("M1", Channel("KWH D", at(12), [212.48] * 96)))
        assert (having("failed"), having("failed", 16)) == ({5}, {3})

    def test_a_back_office_sends_it_through_the_api(self):
        file = io.BytesIO(WHOLE)
        file.name = "DT000001.MDE"
        answer = api("MSP").post("/api/v1/imports/meter-data/", {"file": file})
        run_here(Job.objects.get(pk=answer.json()["id"]))
        assert days() == [("M1", "2026-06-15", "20398.08", "0", "0", "0")]
