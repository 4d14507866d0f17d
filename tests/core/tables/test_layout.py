"""Headers, and the rows that are no data."""

import io

import pytest

from core.tables import encodings
from core.tables.asides import data_of
from core.tables.delimited import read_delimited
from core.tables.layout import Layout, Unreadable
from core.tables.measures import unit_in
from tests.market import attempt, export, faults, load, said

METER = ("sein", "date", "time", "kwh_del")
HEADER = "sein,date,time,kwh_del\n"
ROWS = "".join(f"M1,2026-06-01,{hour:02}:00,{hour}\n" for hour in range(1, 5))
LONG = "".join(f"M1,2026-06-01,01:00,{number}\n" for number in range(1000))


def read(text, needed=METER, optional=("kwh_rec",), **more):
    """Each row of data by its line, and what was said."""
    fields = dict.fromkeys((*needed, *optional), ())
    layout = Layout(fields, lambda found: [name for name in needed if name not in found], **more)
    table = read_delimited("file", io.BytesIO(text.encode()), len(text), layout, None)
    rows = {
        line: "misshapen" if line in batch.misshapen else {n: c[at].as_py() for n, c in batch.cells.items()}
        for batch, _ in data_of(table)
        for at, line in enumerate(batch.lines.tolist())
    }
    return rows, table.remarks


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Energy (MWh)", "MWh"),
        ("EnergyMWh", "MWh"),
        ("KWH_DEL [Wh]", "Wh"),
        ("megawatt-hours", "MWh"),
        ("kW-hr", "kWh"),
        ("Demand in W", "W"),
        ("Lagging_kVarh", "kVARh"),
        ("Price per kWh", "PHP/kWh"),
        ("Wing W", "None"),
        ("Volts (A)", "None"),
        ("When", "None"),
    ],
)
def test_a_header_may_name_a_unit(title, unit):
    assert str(unit_in(title)) == unit


@pytest.mark.parametrize("body", [ROWS, LONG], ids=["short", "long"])
def test_a_column_with_values_that_is_not_read_is_named(body):
    text = "sein,date,time,kwh_del,kwh_recd,Blank,KW,,\n" + body.replace("\n", ",1,,1,,x\n")
    first, second = (message for _, message in read(text, spare=["kw"])[1])
    assert "“kwh_recd” has values, and was not read. It resembles kwh_rec" in first
    assert second.startswith("Column 9 has values but no header")


def test_a_split_number_is_not_taken_for_a_column_without_a_header():
    assert read(HEADER.replace("\n", ",\n") + ROWS + "M1,2026-06-01,05:00,1,234")[0][6] == "misshapen"
    assert read((HEADER + ROWS + "M1,2026-06-01,05:00,1,234\n").replace("\n", ",\n"))[0][6] == "misshapen"


@pytest.mark.parametrize(
    ("lines", "what"),
    [
        (",,,10", "totals"),
        ("Grand total:,,,99", "totals"),
        ("M1 Total,,,10", "totals"),
        ("M1,,,10", "totals"),
        ("M1,2026-06-01,TOTAL,10", "totals"),
        ("Total,,,10\nAverage,,,2.5", "totals"),
        ("SEIN,Date,Time,KWH_DEL", "repeat of the header"),
        (",yyyy-mm-dd,hh:mm,kWh", "units"),
        ("Prepared by: A. Cruz", "signature"),
        ("Prepared by:,,Noted by:\n____,,____\nAna Cruz,,Ben Uy\nDate:,2026-06-02", "signature"),
        ("*** Nothing follows ***", "note"),
    ],
)
def test_a_line_that_is_no_data_is_passed_over_and_named(lines, what):
    count = len(lines.splitlines())
    for after in ("", "\n\n" + ROWS):
        rows, remarks = read(HEADER + ROWS + lines + after)
        assert len(rows) == 4 + after.count("M1")
        assert [line for line, _ in remarks] == list(range(6, 6 + count))
        assert what in remarks[0][1]


def test_such_lines_are_found_among_many_and_across_blocks(monkeypatch):
    monkeypatch.setattr(encodings, "BLOCK_BYTES", 10_000)
    rows, remarks = read(HEADER + LONG + ",,,499500\n" + HEADER + LONG + "M1,Total,Total,1\n" + LONG)
    assert (len(rows), [line for line, _ in remarks]) == (3000, [1002, 1003, 2004])


@pytest.mark.parametrize(
    ("needed", "text"),
    [
        (METER, ROWS + ",,,11"),
        (METER, ROWS + ",2026-06-01,05:00,10"),
        (METER, ROWS + "TOTAL,2026-06-01,05:00,10"),
        (METER, ROWS + "TOTAL,2026-06-01,,5"),
        (METER, ROWS + "Prepared by: Ana\n,,,5"),
        (("time", "kwh_del"), "01:00,1\n02:00,2\n,3"),
        (("code", "name", "roles"), "A,Alpha,DU\nTOTAL,Total,RES"),
        (("code", "name", "roles"), "A,Alpha,DU\n,Total Energies,"),
        (("code", "name", "roles"), "A,Alpha,DU\nTOTAL,,"),
        (("name", "code", "roles"), "Alpha,A,DU\nApproved By Mom,MOM,CC"),
        (("name", "code", "roles"), "Alpha,A,DU\nRead On Books,,CC"),
    ],
)
def test_a_row_of_data_stays_whatever_it_lacks_or_is_called(needed, text):
    assert len(text.splitlines()) + 1 in read(f"{','.join(needed)}\n{text}", needed)[0]


def test_a_change_of_unit_among_the_rows_is_refused():
    with pytest.raises(Unreadable, match="--unit MWh"):
        read(HEADER + ROWS + HEADER + ",,,MWh\n" + ROWS)


def test_a_title_gives_the_unit_of_a_column_that_names_none():
    text, chosen = f"sein,date,time,Use,Rec (kVARh)\n{ROWS}", {"kwh_del": "Use"}
    with pytest.raises(Unreadable, match="--unit MWh"):
        read(f"Readings in MWh\n{text}", chosen=chosen)
    assert len(read(f"Battery of 20 MWh\n{text}", chosen=chosen)[0]) == 4


def test_rows_of_data_above_the_header_are_told_of():
    assert "above the header were not read" in read(ROWS + HEADER + ROWS)[1][0][1]
    assert not read("Meter,M1,Date,2026-06-01\n" + HEADER + ROWS)[1]


@pytest.mark.parametrize("upper", ["sein,date,time,kWh,\n,,", "sein,date,time,kWh,kWh\nsein,date,time"])
def test_a_header_may_have_two_rows(upper):
    rows, remarks = read(f"Report\n{upper},Rec,Del\nM1,2026-06-01,01:00,1,2")
    assert (rows[4]["kwh_del"], rows[4]["kwh_rec"], remarks) == ("2", "1", [])


@pytest.mark.parametrize("choice", ["5", "#5", "kwh_del#2"])
def test_one_of_two_columns_with_one_name_can_be_chosen(choice):
    text = "Report\nsein,date,time,kwh_del,kwh_del,Note,Note\nM1,2026-06-01,01:00,1,2"
    with pytest.raises(Unreadable, match="--column kwh_del=5"):
        read(text)
    assert read(text, chosen={"kwh_del": choice})[0][3]["kwh_del"] == "2"


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_odd_lines_among_regular_ones_keep_their_places(end):
    odd = '\n , ,,\nM2,2026-06-01\n"M\n3",2026-06-01,01:00, "7"\n"",""\nM4,2026-06-01,01:00,1,234\n'
    rows, _ = read(("\n" * 500 + HEADER + LONG + odd + LONG + "EOF").replace("\n", end))
    assert [rows[line]["kwh_del"] for line in (502, 1501, 1504, 1505, 1509, 2508)] == [
        "0",
        "999",
        "",
        "7",
        "0",
        "999",
    ]
    assert (len(rows), rows[1508]) == (2003, "misshapen")


@pytest.mark.parametrize("line", ["\n", "\r", ",,,\n", " \r\n"])
def test_millions_of_empty_lines_are_refused(line):
    for text in (line * 2_200_000 + HEADER + ROWS, HEADER + ROWS + line * 2_200_000):
        with pytest.raises(Unreadable, match="empty lines"):
            read(text)


def test_the_pages_own_labels_are_read_and_an_export_needs_no_warning(small_market):
    header, row = "SEIN,Utility,Account,Provider,Serial number,Interval", "M1,DU1,001,MSP,S1,15"
    job = load("meters", f"{header},Last day in service\n{row},2026-12-31")
    assert not job.findings.filter(level="warning")
    assert ("M1", "2026-12-31") in export("meters", "sein end_date")
    rows = [each for each in export("meters") if each["account_number"]]
    text = "\n".join([",".join(rows[0]), *(",".join(each.values()) for each in rows)])
    assert "not read" not in said(load("meters", text))
    assert "“Purpose”" in said(load("meters", f"{header},Purpose\n{row},backup"))


def test_any_kind_takes_another_header_and_another_unit(db):
    text = "Interval ending,Grid,Price (PHP/kWh)\n2026-06-01 01:00,CLUZ,4.2505"
    assert "--unit PHP/kWh" in faults("energy-prices", text, column="region_name=Grid")[0][2]
    assert "is no field" in attempt("energy-prices", text, column="grid=Grid").summary
    load("energy-prices", text, column="region_name=Grid", unit="PHP/kWh")
    assert export("market-prices", "price", period="2026-06") == [("4250.5",)]


def test_a_duplicate_names_both_lines(db):
    text = "date,name,working\n2026-06-23,One,no\n\n2026-06-23,One,"
    assert "line 4: This is a duplicate of line 2" in said(load("holidays", text + "NO"))
    assert faults("holidays", text + "yes") == [
        (4, "date", "2026-06-23 also stands on line 2, with other values.")
    ]


def test_a_rows_unknown_codes_are_listed_with_its_unreadable_cells(small_market):
    text = "sein,du,account_number,rmsp,serial_number,interval_minutes,end_date\nM9,DU1,009,NOBODY,S,7,soon"
    found = sorted(column for _, column, _ in faults("meters", text))
    assert found == ["account_number", "end_date", "interval_minutes", "rmsp"]
