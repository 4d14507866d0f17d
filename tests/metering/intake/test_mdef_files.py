import io
import zipfile
from dataclasses import replace

import pytest

from core.jobs.runner import run_here
from core.models import Job
from crb_portal.demo.mv90 import Channel, mdef_file
from tests.market import JUNE, api, attempt, day_lines, export, june, load, meter_file, run, said
from tests.metering.support import FLAT_DAY, MIDNIGHT, WHOLE, at

ESTIMATED, EXCLUDED, OUTAGE, MISSING = 1 << 3, 1 << 6, 1 << 0, 1 << 6


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def mdef_days():
    return export(
        "meter-days", "sein date kwh_del kwh_rec intervals_missing intervals_estimated", period=JUNE
    )


def checks(day=15):
    rows = export("meter-checks", "date number result", sein="M1", period=JUNE)
    return {int(number): result for when, number, result in rows if when == str(june(day))}


def having(result, day=15):
    return {number for number, own in checks(day).items() if own == result}


@pytest.mark.usefixtures("small_market")
class TestUpload:
    def test_labels_name_the_channels_and_statuses_mark_the_intervals(self):
        values = [0, 0, 0, *[212.48] * 93]
        delivered = replace(
            FLAT_DAY,
            values=values,
            channel_statuses={0: EXCLUDED, 9: ESTIMATED},
            interval_statuses={1: MISSING, 2: OUTAGE},
        )
        others = [replace(FLAT_DAY, label=label) for label in ("KVARH D", "V2T A")]
        data = mdef_file("M1", replace(FLAT_DAY, label="KWH R", values=[0.1] * 96), *others, delivered)
        job = load("meter-data", data, name="any.name", by="MSP")
        assert mdef_days() == [("M1", "2026-06-15", "19760.64", "9.4", "2", "1")]
        assert "“V2T A” was not read" in said(job)
        assert "KVARH" not in said(job)
        assert "Power outage intervals failed" in said(job)

    def test_overlapping_files_and_a_table_make_one_upload(self):
        early, late = Channel("KWH D", at(-2), [2] * 32), Channel("KWH D", at(4.75), [2] * 77)
        table = meter_file(day_lines("M2", june(15), [3] * 24), ["M1,2026-06-14,00:15,7,0"])
        job = load("meter-data", zipped(a=mdef_file("M1", early), b=mdef_file("M1", late), c=table))
        assert mdef_days() == [
            ("M1", "2026-06-14", "23", "0", "87", "0"),
            ("M1", "2026-06-15", "192", "0", "0", "0"),
            ("M2", "2026-06-15", "72", "0", "0", "0"),
        ]
        assert "each of 5 duplicates counts once" in said(job)

    def test_a_tables_options_do_not_reach_mdef(self):
        table = "SEIL,BDATE,TIME,KWH_DEL\nM1,2026-06-16,00:00,4"
        load("meter-data", zipped(a=WHOLE, b=table), stamps="start", multiplier="2")
        assert [day[1:3] for day in mdef_days()] == [("2026-06-15", "20398.08"), ("2026-06-16", "8")]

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
            (mdef_file("M 2", FLAT_DAY), ["all.zip/b", "not a code"]),
        ],
        ids=["cut short", "two values", "another interval", "no SEIN"],
    )
    def test_one_faulty_file_refuses_the_upload(self, other, words):
        job = attempt("meter-data", zipped(a=WHOLE, b=other), name="all.zip")
        assert (job.status, mdef_days()) == ("refused", [])
        assert [word for word in words if word not in said(job)] == []

    def test_a_provider_cannot_send_anothers_meter_or_its_statuses(self):
        flagged = replace(FLAT_DAY, interval_statuses={0: OUTAGE})
        load("meter-data", meter_file(day_lines("M1", june(15), [1] * 96)))
        own = mdef_file("M2", Channel("KWH D", MIDNIGHT, [1] * 24, 60))
        job = load("meter-data", zipped(a=mdef_file("M1", flagged), b=own), by="DU1", only_clean_meters=True)
        assert (job.figures["left_out"], checks()[5]) == (1, "not checked")

    def test_an_orphans_file_is_adopted_only_at_its_own_interval(self):
        load("meter-data", zipped(a=mdef_file("NEW1", FLAT_DAY), b=mdef_file("NEW2", FLAT_DAY)))
        meters = "sein,du,account_number,rmsp,serial_number,interval_minutes\nNEW1,DU1,001,MSP,A,15\nNEW2,DU1,002,MSP,B,5"
        assert "15-minute intervals" in said(load("meters", meters))
        assert mdef_days() == [("NEW1", "2026-06-15", "20398.08", "0", "0", "0")]

    def test_statuses_registers_volts_and_amps_feed_the_checks(self):
        load("meter-data", mdef_file("M1", replace(FLAT_DAY, declares="NN")))
        assert having("not checked") == set(range(1, 17)) - {3}

        def send(delivered, lost=()):
            volts = [replace(FLAT_DAY, label=label) for label in ("V AN", "VBN", "VCN", "IA", "IB")]
            amps = replace(FLAT_DAY, label="IC", values=[at not in lost for at in range(96)])
            return load("meter-data", mdef_file("M1", delivered, *volts, amps))

        # 96 × 212.48 = 20,398.08 kWh, which is 29.14 turns of a register with the multiplier 700.
        assert "failed" not in said(send(replace(FLAT_DAY, register=("99990.00", "00019.14", "700.000"))))
        assert having("not checked") == {4, 11, 12, 16}
        assert having("failed") == set()

        bits = {"channel_statuses": {1: 1 << 4 | 1 << 7 | 1 << 9}, "interval_statuses": {2: 0b111_1011_1001}}
        job = send(replace(FLAT_DAY, register=("100.00", "129.14", "70"), **bits), lost=[50])
        assert having("failed") == {1, 2, 5, 6, 7, 8, 9, 10, 13, 14, 15}
        assert said(job).count("failed") == run("validate").figures["failed"] == 11

    def test_a_later_file_replaces_the_statuses_of_its_own_intervals_only(self):
        load("meter-data", mdef_file("M1", replace(FLAT_DAY, interval_statuses={0: OUTAGE, 90: 1 << 8})))
        load("meter-data", mdef_file("M1", Channel("KWH D", at(12), [212.48] * 96)))
        assert (having("failed"), having("failed", 16)) == ({5}, {3})

    def test_a_back_office_sends_it_through_the_api(self):
        file = io.BytesIO(WHOLE)
        file.name = "DT000001.MDE"
        answer = api("MSP").post("/api/v1/imports/meter-data/", {"file": file})
        run_here(Job.objects.get(pk=answer.json()["id"]))
        assert mdef_days() == [("M1", "2026-06-15", "20398.08", "0", "0", "0")]
