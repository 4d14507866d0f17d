"""The table reader, through the simplest kind that has texts and dates."""

from datetime import date

import pytest

from core.models import CalendarOverride
from tests.core.tables.support import CLEAN, FORMS, ROWS, xlsx, zipped
from tests.market import attempt, faults, load

pytestmark = pytest.mark.django_db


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
