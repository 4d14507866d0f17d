"""What a sheet shows is what is read, in XLSX and XLS alike, and within bounds."""

import io
import random
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pytest
import xlsxwriter
import xlwt
from django.core.files.base import ContentFile

from core.market.refusals import Faults
from core.tables import sheets, xlsx_rows
from core.tables.cells import NumberReader, clean_text, refuse_error
from core.tables.dates import parse_moment, parse_stamp, parse_time
from core.tables.files import TableReader
from core.tables.formats import Formats
from core.tables.layout import Layout
from tests.core.tables.support import zipped
from tests.market import faults

LAYOUT = Layout(
    dict.fromkeys(("meter", "day", "kwh", "rec"), ()), lambda found: sorted({"meter", "day"} - found)
)
HEADER = ["meter", "day", "kwh", "rec"]
CSV = "meter,day,kwh\nA,2026-06-10,1\n"


@dataclass
class Page:
    """A cell is a value, or a value with its format. Merges are (top, bottom, left, right), from 0."""

    rows: list
    merges: tuple = ()
    hidden: bool = False
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()

    def cells(self):
        for line, row in enumerate(self.rows):
            for at, cell in enumerate(row):
                if cell is not None:
                    yield line, at, *(cell if isinstance(cell, tuple) else (cell, "General"))


def xlsx(is_1904=False, **pages):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    if is_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for name, page in pages.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if page.hidden else "visible"
        for line, at, value, code in page.cells():
            sheet.cell(line + 1, at + 1, value).number_format = code
        for top, bottom, left, right in page.merges:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for line in page.hidden_rows:
            sheet.row_dimensions[line + 1].hidden = True
        for at in page.hidden_columns:
            sheet.column_dimensions["ABCD"[at]].hidden = True
    book.save(content)
    return content.getvalue()


def xls(is_1904=False, **pages):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = is_1904
    for name, page in pages.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(page.hidden)
        for line, at, value, code in page.cells():
            if str(value).startswith("#"):
                sheet.row(line).set_cell_error(at, value)
            else:
                written = xlwt.Formula(value[1:]) if str(value).startswith("=") else value
                sheet.write(line, at, written, xlwt.easyxf(num_format_str=code))
        sheet.merged_ranges.extend(page.merges)
        for line in page.hidden_rows:
            sheet.row(line).hidden = True
        for at in page.hidden_columns:
            sheet.col(at).hidden = True
    book.save(content)
    return content.getvalue()


@pytest.fixture(params=[xlsx, xls])
def book(request):
    return request.param


def read(content, layout=LAYOUT, **options):
    found = Faults()
    upload = SimpleNamespace(name="in", size=len(content), file=ContentFile(content))
    reader = TableReader(upload, layout, options, found)
    rows = [
        list(row)
        for _, batch, _ in reader
        for row in zip(
            *(batch.cells[name].to_pylist() for name in HEADER if name in batch.cells), strict=True
        )
    ]
    said = {"warnings": reader.warnings, "faults": found.kept}
    return SimpleNamespace(rows=rows, **{name: "\n".join(map(str, each)) for name, each in said.items()})


def rewritten(content, part, change):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(part) else old.read(name))
    return result.getvalue()


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (4512, "000000", "004512"),
        (4512, "0000\\-000", "0004-512"),
        (12345678, "0000-000", "12345-678"),
        (12, '"SN-"0000', "SN-0012"),
        (5551234, "###-####", "555-1234"),
        (15, "00\\:00", "00:15"),
        (4512.5, "000000", "4512.5"),
        (101.23456, "0.00", "101.23456"),
        (1234.5, '#,##0 "kWh"', "1234.5"),
        (7, '0" days"', "7"),
        (0, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', "0"),
        (12.5, "[Red]0.0;[Blue]0.0", "12.5"),
        (12.5, "[$₱-3409]#,##0.00", "12.5"),
        (2500, "0.0,", "2.5"),
        (0.1 + 0.2, "General", "0.3"),
        (0.055, "0%", "5.5%"),
        (451000000000, "0.00E+00", "4.51E+11"),
        (451000000123, "General", "451000000123"),
        (1234567890123450000, "0" * 20, "1.23456789012345e+18"),
        (1, "h:mm", "00:00:00"),
        (0.99999999, "h:mm AM/PM", "00:00:00"),
        (25 / 24, "h:mm", "01:00:00"),
        (30.5, "[$-F400]h:mm:ss\\ AM/PM", "12:00:00"),
        (1, "[h]:mm", "24:00:00"),
        (1, "m/d/yy h:mm", "24:00"),
        (0.25, "m/d/yy h:mm", "06:00:00"),
        (46183, "d-mmm-yy", "2026-06-10"),
        (46183.99999999, "yyyy-mm-dd hh:mm", "2026-06-11"),
        (46183.25, "h:mm", "06:00:00 on 2026-06-10"),
        (46183 + 1.25 / 86400, "yyyy-mm-dd hh:mm:ss.00", "2026-06-10 00:00:01.250"),
        (-1, "h:mm", "########"),
    ],
)
def test_a_number_is_read_as_its_format_shows_it_but_never_rounded(value, code, shown):
    assert Formats(is_1904=False).show(code)(float(value)) == shown


@pytest.mark.parametrize(("is_1904", "serial"), [(False, 46183), (True, 44721)])
def test_both_date_systems_give_the_same_days_and_times(book, is_1904, serial):
    rows = [HEADER, [(4512, "000000"), (serial, "mm-dd-yy"), (1, "h:mm"), (25 / 24, "h:mm")]]
    result = read(book(is_1904, a=Page(rows)))
    assert (result.rows, result.warnings) == ([["004512", "2026-06-10", "00:00:00", "01:00:00"]], "")


def test_a_decimal_comma_is_for_the_texts_and_leaves_the_numbers_alone(book):
    (row,) = read(book(a=Page([HEADER, ["A", "x", 1.234, "1,5"]])), decimal="comma").rows
    assert [NumberReader(comma_only=True).parse(cell) for cell in row[2:]] == [
        Decimal("1.234"),
        Decimal("1.5"),
    ]


def test_a_merged_value_stands_for_each_row_that_has_something_of_its_own(book):
    rows = [["Readings"], HEADER, ["A", "2026-06-10", 1, 0], [None, None, 2], [], ["B", "2026-06-11", 3]]
    result = read(book(a=Page(rows, [(0, 0, 0, 3), (2, 4, 0, 0), (2, 3, 1, 1), (2, 3, 3, 3)])))
    assert result.rows == [
        ["A", "2026-06-10", "1", "0"],
        ["A", "2026-06-10", "2", "0"],
        ["B", "2026-06-11", "3", ""],
    ]
    assert not result.warnings


def test_a_number_that_is_merged_down_is_read_for_each_row_with_a_warning(book):
    result = read(book(a=Page([HEADER, ["A", "2026-06-10", 8], ["A", "2026-06-11"]], [(1, 2, 2, 2)])))
    assert [row[2] for row in result.rows] == ["8", "8"]
    assert "Cell C2 in column kwh is merged over lines 2 to 3" in result.warnings


def test_a_number_that_is_merged_across_is_given_to_no_second_column(book):
    (row,) = read(book(a=Page([HEADER, ["A", "2026-06-10", 8]], [(1, 1, 2, 3)]))).rows
    with pytest.raises(ValueError, match="Cell D2 is merged with a number"):
        NumberReader().parse(row[3])


def test_columns_that_are_merged_in_pairs_throughout_are_read_once(book):
    rows = [["meter", None, "day", "kwh"], ["A", None, "2026-06-10", 8]]
    result = read(book(a=Page(rows, [(line, line, at, at + 1) for line in (0, 1) for at in (0, 3)])))
    assert (result.rows, result.warnings) == ([["A", "2026-06-10", "8"]], "")


def test_a_header_may_be_merged_over_two_rows(book):
    layout = Layout({"meter": (), "day": (), "kwh": ["Energy in"], "rec": ["Energy out"]}, LAYOUT.lacking)
    rows = [["meter", "day", "Energy"], [None, None, "in", "out"], ["A", "2026-06-10", 8, 2]]
    result = read(book(a=Page(rows, [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3)])), layout)
    assert (result.rows, result.warnings) == ([["A", "2026-06-10", "8", "2"]], "")


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("cell", "cause"),
    [("#REF!", "Cell B2 shows the error #REF!"), ("=1+1", "Cell B2 has a formula with no result")],
)
def test_a_cell_with_no_value_is_refused_by_name_even_as_a_text(book, cell, cause):
    rows = [["date", "name", "working", "remark"], ["2026-06-23", cell, "no", "#DIV/0!"]]
    ((line, column, message),) = faults("holidays", book(a=Page(rows)))
    assert (line, column, message.startswith(cause)) == (2, "name", True)


@pytest.mark.django_db
def test_an_error_that_was_saved_as_csv_is_refused_too():
    assert faults("holidays", "date,name,working\n2026-06-23,#N/A,no\n2026-06-24,#1 day,no") == [
        (2, "name", "The cell shows the error #N/A in place of a value.")
    ]


@pytest.mark.parametrize(("results", "is_read"), [((), False), ((5,), True)])
def test_zeros_that_a_writer_left_for_every_formula_are_no_results(results, is_read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["A", "2026-06-10", "=1-1"])
        sheet.write_formula(1, 3, "=2+3", None, *results)
    (row,) = read(content.getvalue()).rows
    assert (row[2:] == ["0", "5"]) is is_read
    if not is_read:
        with pytest.raises(ValueError, match="Cell C2 has a formula with no result"):
            refuse_error(row[2])


def test_what_is_hidden_or_has_no_header_is_named(book):
    data = [HEADER, ["A", "2026-06-10", 1], ["B", "2026-06-10", 2]]
    pages = {"June": Page(data, hidden_rows=[2], hidden_columns=[2]), "May": Page(data, hidden=True)}
    result = read(book(**pages, More=Page(data[1:]), Empty=Page([])))
    assert len(result.rows) == 2
    assert sorted(line.partition(": ")[2] for line in result.warnings.splitlines()) == [
        "Column kwh is hidden, and was read.",
        "Hidden rows were read: 1 row, from line 3.",
        "Sheet “May” is hidden, and was not read.",
        "Sheet “More” was not read. It does not have the header.",
    ]


def test_xlsx_is_read_as_other_programs_write_it():
    rows = """<x:worksheet xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main"><x:sheetData>
    <x:row><x:c t="inlineStr"><x:is><x:r><x:t>me</x:t></x:r><x:r><x:t>ter</x:t></x:r><x:rPh><x:t>m</x:t></x:rPh></x:is>
    </x:c><x:c t="str"><x:v>day</x:v></x:c><x:c/><x:c t="str"><x:v>kwh</x:v></x:c></x:row>
    <x:row><x:c t="inlineStr"><x:is><x:t>A_x0042_</x:t></x:is></x:c><x:c t="d"><x:v>2026-06-10T00:00:00</x:v></x:c>
    <x:c t="str"><x:f>""</x:f><x:v></x:v></x:c><x:c><x:f>1+1</x:f><x:v>2.0</x:v></x:c></x:row>
    </x:sheetData></x:worksheet>"""
    result = read(rewritten(xlsx(a=Page([])), "sheet1.xml", lambda _: rows))
    assert (result.rows, result.warnings) == ([["AB", "2026-06-10T00:00:00", "2"]], "")


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
def test_regular_blocks_read_the_same_as_when_they_are_parsed(writer, monkeypatch):
    chance = random.Random(2)
    usual = [None, "A", 1.5, 0, (7, "000"), (46183, "d/m/yy"), (None, "0.0")]
    odd = ["a & b", "ñ", " x ", True, "=1+1", "#REF!", "a_x0041_"]
    rows = [[chance.choice(odd if chance.random() < 0.01 else usual) for _ in HEADER] for _ in range(400)]
    page = Page(
        [HEADER, *(["M", "2026-06-10", *row[: chance.randrange(3)]] for row in rows)], hidden_rows=[300]
    )
    content = xlsx(a=page)
    if writer == "xlsxwriter":
        with xlsxwriter.Workbook(written := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            for line, at, value, code in page.cells():
                sheet.write(line, at, value, book.add_format({"num_format": code}))
        content = written.getvalue()
    monkeypatch.setattr(xlsx_rows, "BLOCK_BYTES", 1500)
    quickly = read(content)
    monkeypatch.setattr(xlsx_rows, "WIDEST_REGULAR_ROW", 0)
    assert (len(quickly.rows), quickly) == (400, read(content))


def test_a_long_text_in_many_rows_is_refused(book, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_TEXT_BYTES", 2**20)
    rows = [HEADER, ["x" * 32_000, "2026-06-10"], *[[None, "2026-06-10"]] * 40]
    assert "more than 1 MB of text" in read(book(a=Page(rows, [(1, 41, 0, 0)]))).faults
    assert "more than 1 MB of text" in read(book(a=Page([HEADER, *[rows[1]] * 40]))).faults


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "declares entities"),
        (b"</sheetData>", b"<row/>" * 2**22 + b"</sheetData>", "100 times its size"),
        (b">meter<", b">" + b"x" * 2**23 + b"<", "too long"),
        (b"</sheetData>", b'<row r="1"/></sheetData>', "out of order"),
        (b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="D2:XFD1048576"/></mergeCells>', ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_workbook_is_read_or_refused_within_bounds(old, new, cause):
    content = xlsx(a=Page([HEADER, ["A", "2026-06-10", 1, 2]]))
    result = read(rewritten(content, "sheet1.xml", lambda sheet: sheet.replace(old, new)))
    assert cause in result.faults if cause else not result.faults


def test_an_xls_file_with_too_many_styles_is_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr("core.tables.xls.MOST_OTHER_RECORDS", 200)
    assert read(xls(a=Page([HEADER, ["A", "x"]]))).rows
    assert "too many styles" in read(xls(a=Page([[(1, "0" * size) for size in range(1, 90)]]))).faults


def test_damage_anywhere_ends_in_rows_or_a_fault(book):
    chance = random.Random(1)
    rows = [HEADER, [(1, "000"), (46183, "d/m/y"), 1.5, "#REF!"], [None, "x", "=1"]]
    content = book(a=Page(rows, [(1, 2, 0, 0)]))

    def damaged(data):
        data = bytearray(data)
        data[chance.randrange(len(data))] = chance.choice(b'\0\xff019AZ"<s')
        return bytes(data)

    for _ in range(100):
        part = chance.choice(["sheet1.xml", "styles.xml", "workbook.xml", "workbook.xml.rels"])
        result = read(rewritten(content, part, damaged) if book is xlsx else damaged(content))
        assert result.rows or result.faults


@pytest.mark.parametrize(
    ("name", "content", "is_passed_over"),
    [
        ("readme.txt", "Dear CRB,\nHere are 1,440 readings for June 10, 2026.\n\nRegards,\nAna", True),
        ("README", "See the meter file".encode("utf-16"), True),
        ("Read me.txt", "Columns are SEIL,BDATE,TIME,KWH_DEL", True),
        ("notes.txt", "metre,date\nA,2026-06-10\nB,2026-06-10", False),
        ("letter.PDF", b"%PDF-1.7 \0\1", True),
        ("letter.docx", zipped(**{"word/document.xml": "<a/>"}), True),
        ("b.csv", b"%PDF-1.7", False),
        ("b.csv", "Nothing today", False),
        ("b.txt", "metre\tdate\nA\t2026-06-10", False),
        ("b.txt", "A1 2026-06-10 00:15 1.5\nA1 2026-06-10 00:30 1.5", False),
        ("b.txt", b"\0\1\2" * 30, False),
        ("b.xlsx", b"PK\3\4 cut short", False),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_note_in_a_zip_is_passed_over_and_bad_data_is_not(name, content, is_passed_over):
    result = read(zipped(**{"a.txt": CSV, name: content}))
    assert len(result.rows) == 1
    assert (name in result.warnings, name in result.faults) == (is_passed_over, not is_passed_over)


@pytest.mark.parametrize(
    ("days", "warns"),
    [
        (["26/01/2024", (45415, "mm/dd/yyyy")], True),
        ([(45415.5, "m/d/yy h:mm"), "1/26/2024 12:00"], True),
        (["3-May-24", "26/01/2024"], True),
        (["26/01/2024", (45415, "mm/dd/yyyy"), (45430, "mm/dd/yyyy")], False),
        (["26/01/2024", (45417, "mm/dd/yyyy")], False),
        (["26/01/2024", "05/03/2024"], False),
    ],
)
def test_dates_that_were_converted_in_part_are_noticed(days, warns):
    result = read(xlsx(a=Page([HEADER, *(["A", day] for day in days)])))
    assert ("Column day" in result.warnings and "may mean 2024-03-05" in result.warnings) is warns


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        *((cell, 12) for cell in ("12:00 NN", "12 nn", "12NN", "1200 N.N.", "12:00:00 noon", "Noon")),
        *((cell, 0) for cell in ("12:00 MN", "12mn", "12:00 m.n.", "12 midnight", "Midnight", "00:00 MN")),
        ("12:15 MN", 0.25),
        ("12:30 NN", 12.5),
        ("24:00 MN", 24),
    ],
)
def test_noon_and_midnight_are_read_alone_and_in_a_stamp(cell, hours):
    assert parse_time(cell) == (hours * 3600, None)
    for day in ("2026-06-12", "June 12, 2026", "12-Jun-26"):
        stamp = parse_stamp(f"{day} {cell}", None)
        assert (stamp.day, stamp.seconds) == (date(2026, 6, 12), hours * 3600)


@pytest.mark.parametrize("cell", ["1:00 NN", "11:00 MN", "00:00 NN", "25:00:00", "2026-06-10 01:00"])
def test_an_impossible_time_is_refused(cell):
    with pytest.raises(ValueError, match="is not a time"):
        parse_time(cell)


@pytest.mark.parametrize(
    "cell", ["12/30/1899 6:00:00 AM", "1/0/1900 6:00", "1904-01-02T06:00:00", "06:00:00 on 2026-06-10"]
)
def test_a_time_is_read_without_the_date_that_a_spreadsheet_gave_it(cell):
    assert parse_time(cell) == (6 * 3600, None)


def test_a_stamp_keeps_the_date_that_its_cell_does_not_show():
    assert parse_moment("06:00:00 on 2026-06-10", None) == datetime.fromisoformat("2026-06-10T06:00+08:00")


@pytest.mark.parametrize(
    ("cell", "field", "number"),
    [
        *((dash, "", "0") for dash in (" -   ", "–", "—", "₱ -")),
        ("5.5%", "droop_pct", "5.5"),
        ("95 %", "power_factor", "0.95"),
    ],
)
def test_a_dash_is_zero_and_a_percent_sign_follows_the_field(cell, field, number):
    assert NumberReader().parse(cell, field) == Decimal(number)


def test_a_quantity_cannot_be_a_percentage():
    with pytest.raises(ValueError, match="not a number"):
        NumberReader().parse("5%", "kwh")


def test_a_text_may_be_guarded_as_a_formula():
    assert clean_text('="004512"') == "004512"
