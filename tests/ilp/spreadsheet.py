"""Works out a workbook's formulas from its cells alone, as a regulator's spreadsheet program would."""

import io
import re
from fractions import Fraction
from statistics import median

import openpyxl

REFERENCE = re.compile(r"(?:(\w+)!)?([A-Z]\d+)(?::([A-Z]\d+))?")
FUNCTIONS = {
    "SUM": sum,
    "AVERAGE": lambda values: sum(values) / len(values),
    "MAX": max,
    "MIN": lambda *values: min(value for value in values if value is not None),
    "MEDIAN": lambda *values: median(values),
    "ROUND": lambda value, places: (
        Fraction(int(abs(value) * 10**places + Fraction(1, 2)), 10**places) * (-1 if value < 0 else 1)
    ),
    "IF": lambda condition, then, otherwise: then if condition else otherwise,
    "ISBLANK": lambda value: value is None,
}


class Spreadsheet:
    def __init__(self, content):
        self.book = openpyxl.load_workbook(io.BytesIO(content))
        self._shown = openpyxl.load_workbook(io.BytesIO(content), data_only=True)

    def value(self, sheet, cell):
        held = self.book[sheet][cell].value
        if not isinstance(held, str):
            return None if held is None else Fraction(str(held))

        def read(other, first, last):
            name = other or sheet
            if not last:
                return self.value(name, first)
            return [
                self.value(name, each.coordinate)
                for row in self.book[name][f"{first}:{last}"]
                for each in row
            ]

        return eval(
            REFERENCE.sub(lambda match: f"read{match.groups()}", held[1:]), {**FUNCTIONS, "read": read}
        )

    def wrongly_shown(self):
        """The formulas whose stored result is not what they come to."""
        return [
            f"{sheet.title}!{cell.coordinate}"
            for sheet in self.book
            for row in sheet.iter_rows()
            for cell in row
            if cell.data_type == "f"
            and abs(
                self.value(sheet.title, cell.coordinate) - self._shown[sheet.title][cell.coordinate].value
            )
            > 1e-5
        ]
