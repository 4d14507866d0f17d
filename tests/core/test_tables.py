"""The table reader, through the simplest kind that has texts and dates."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from core.models import CalendarOverride
from core.tables.dates import parse_stamp, parse_time
from tests.market import attempt, faults, load

pytestmark = pytest.mark.django_db

CLEAN = 'date,name,working\n2026-06-23,"Día de Parañaque, uno",no\n2026-07-03,Moved,yes\n'
ROWS = [
    ["date", "name", "working"],
    [date(2026, 6, 23), "Día de Parañaque, uno", "no"],
    [date(2026, 7, 3), "Moved", "yes"],
]


def xlsx(rows):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    workbook.save(content)
    return content.getvalue()


def xls(rows):
    workbook, content = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("days")
    for line, row in enumerate(rows):
        for at, cell in enumerate(row):
            sheet.write(
                line,
                at,
                cell,
                xlwt.easyxf(num_format_str="D-MMM-YY" if isinstance(cell, date) else "General"),
            )
    workbook.save(content)
    return content.getvalue()


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


FORMS = {
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "carriage returns": CLEAN.replace("\n", "\r").encode(),
    "Windows code page": CLEAN.encode("cp1252"),
    "Unicode text with tabs": "date\tname\tworking\n2026-06-23\tDía de Parañaque, uno\tno\n2026-07-03\tMoved\tyes".encode(
        "utf-16"
    ),
    "semicolons, day first": "DATE; Name ;Working\n23.06.2026;Día de Parañaque, uno;No\n03.07.2026;Moved;YES".encode(),
    "month first, other order": 'working,date,name\nN,6/23/2026,"Día de Parañaque, uno"\nY,7/3/26,Moved'.encode(),
    "titles, empty rows, trailing commas": ("Holidays\n,,\n" + CLEAN.replace("\n", ",\n,,,\n")).encode(),
    "month names": CLEAN.replace("2026-06-23", "23-Jun-26").replace("2026-07-03", '"July 3, 2026"').encode(),
    "spreadsheet serials": CLEAN.replace("2026-06-23", "46196").replace("2026-07-03", "46206").encode(),
    "xlsx": xlsx([["A title"], [], *ROWS]),
    "xls": xls(ROWS),
    "ZIP from a Mac": zipped(
        **{"a.xlsx": xlsx(ROWS[:2]), "b.csv": CLEAN, "__MACOSX/._b.csv": b"\0\5", ".DS_Store": b"\0"}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_gives_the_same_rows_however_it_was_saved(form):
    load("holidays", FORMS[form])
    assert list(CalendarOverride.objects.order_by("date").values_list("date", "name", "is_working")) == [
        (date(2026, 6, 23), "Día de Parañaque, uno", False),
        (date(2026, 7, 3), "Moved", True),
    ]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", None, "empty"),
        (b"date,name,working\n", None, "no rows"),
        (b"date,name\n2026-06-23,x", 1, "no column working"),
        (b"date,name,working,Date\n2026-06-23,x,no,2026-06-24", 1, "both stand for date"),
        (b'date,name,working\n2026-06-23,"never closed,no\n', 2, "never closed"),
        (b"date,name,working\n2026-06-23,one, two,no", 2, "more cells than the header"),
        (b"date,name,working\n\n\n2026-02-30,x,no", 4, "not a day of the calendar"),
        (b"date,name,working\n03/04/2026,x,no", 2, "--dates"),
        (b"date,name,working\n2026-06-23,x,maybe", 2, "neither yes nor no"),
        (b"%PDF-1.7 and so on", None, "not a table"),
        (xlsx(ROWS)[:300], None, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_file_is_refused_with_the_place_and_the_cause(content, line, cause):
    assert (line, True) in [(at, cause in message) for at, _, message in faults("holidays", content)]
    assert not CalendarOverride.objects.exists()


def test_every_fault_is_listed_and_the_sound_rows_are_not_stored():
    text = "date,name,working\n2026-06-01,Sound,no\nsoon,x,no\n2026-06-03,,no\n2026-06-01,Other,yes"
    assert [fault[:2] for fault in faults("holidays", text)] == [(3, "date"), (4, "name"), (5, "date")]
    assert not CalendarOverride.objects.exists()


def test_a_fault_in_a_zip_names_the_file_inside_it():
    job = attempt(
        "holidays", zipped(**{"a.csv": CLEAN, "b.csv": "date,name,working\nsoon,x,no"}), name="days.zip"
    )
    assert list(job.findings.values_list("file", "line")) == [("days.zip/b.csv", 2)]


def test_a_preview_shows_the_changes_and_stores_none():
    job = load("holidays", CLEAN, preview=True)
    assert "2 calendar days added" in job.summary
    assert not CalendarOverride.objects.exists()


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("24:00", 86400),
        ("12:15 AM", 900),
        ("12:00:00 PM", 43200),
        ("0015", 900),
        ("0.010416667", 900),
        ("23:44:59.9", 85500),
    ],
)
def test_times_are_read_to_the_second(cell, seconds):
    assert parse_time(cell) == (seconds, None)


def test_a_stamp_keeps_its_own_zone():
    stamp = parse_stamp("2026-06-01T16:15:00-05:30", None)
    assert (stamp.day, stamp.seconds, stamp.offset_minutes) == (date(2026, 6, 1), 58500, -330)
