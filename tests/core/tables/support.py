import io
import zipfile
from datetime import date

import openpyxl
import xlwt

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


def stray_cell():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active["A1"] = workbook.active["XFD1048576"] = "x"
    workbook.save(content)
    return content.getvalue()
