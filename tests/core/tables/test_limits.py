import io
import os
import random
import zipfile

import pytest

from core.registers import entry_file
from core.tables import encodings
from metering.models import MeterDay
from tests.core.tables.support import CLEAN, FORMS, stray_cell, zipped
from tests.market import attempt, day_lines, faults, june, meter_file, said

pytestmark = pytest.mark.usefixtures("small_market")


def squeezed(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0" * size)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (stray_cell, "span more than"),
        (lambda: squeezed(10**6), "unpacks to more than"),
        (lambda: zipped(**{"inner.zip": squeezed(10)}), "inside a ZIP"),
        (lambda: b"date,name,working\n" + b"x" * 50_000, "line is longer"),
        (lambda: CLEAN + "2026-08-03,More,no\n" * 9, "more than 10 rows"),
    ],
)
def test_each_limit_refuses_with_its_cause(settings, monkeypatch, content, cause):
    settings.MAX_UPLOAD_BYTES, settings.MAX_UPLOAD_ROWS = 10**5, 10
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(encodings, "LONGEST_ROW_BYTES", 10_000)
    assert cause in faults("holidays", content())[0][2]


PIECES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b"e9",
    b"9" * 30,
    b"24:00",
    b"/",
    b"\xef\xbb\xbf",
    b" ",
    b"nan",
    b"PK\x03\x04",
]


def mangled(dice, content):
    content = bytearray(content)
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(len(content) + 1)
        content[at : at + dice.choice([0, 1, 1, 9])] = dice.choice([*PIECES, dice.randbytes(1), b""])
    return bytes(content)


@pytest.mark.parametrize("kind", ["holidays", "meter-data"])
@pytest.mark.slow
def test_a_mangled_file_is_loaded_or_refused_whole_and_never_breaks_the_reader(kind):
    dice, readings = random.Random(7), meter_file(day_lines("M2", june(1), range(24))[20:]).encode()
    samples = (
        list(FORMS.values())
        if kind == "holidays"
        else [readings, readings.decode().encode("utf-16"), zipped(**{"a.csv": readings})]
    )
    for _ in range(int(os.environ.get("FUZZ_CASES", 120))):
        content, before = mangled(dice, dice.choice(samples)), MeterDay.objects.count()
        job = attempt(kind, content)
        assert job.status == "done" or (job.status, MeterDay.objects.count()) == ("refused", before), (
            content,
            said(job),
        )


def test_a_zip_whose_directory_points_before_its_start_is_refused():
    whole = zipped(**{"a.csv": CLEAN})
    assert "damaged" in faults("holidays", whole[:40] + whole[49:])[0][2]


def test_a_header_with_a_zero_byte_can_be_quoted_in_the_refusal():
    assert "wh?en" in faults("holidays", b"wh\0en,name,working\n2026-06-23,x,no")[0][2]


def test_a_register_of_too_much_text_is_refused(monkeypatch):
    monkeypatch.setattr(entry_file, "MOST_TEXT_BYTES", 100)
    assert "more than 100 bytes" in said(attempt("participants", f"code,name,roles\nA,{'x' * 150},RES"))
