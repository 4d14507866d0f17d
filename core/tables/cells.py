"""Texts and numbers as people write them."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

MISSING = frozenset({"", "nan"})
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))
_CONTROL = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_NUMBER = re.compile(r"([+-]?)([\d.,' ]*[\d.,])(e[+-]?\d{1,3})?", re.ASCII)
_YES = frozenset({"yes", "y", "true", "t", "1"})
_NO = frozenset({"no", "n", "false", "f", "0"})
# The Comma and Accounting styles show zero as a dash.
_DASH = re.compile(r"(php|[p₱$])? ?[-‐‒–—―]")
# A workbook's reader writes these where a cell has no value to give.
NO_RESULT, SHARED_NUMBER = "#FORMULA!", "#MERGED!"
_ERROR = re.compile(
    r"(#N/A|#NAME\?|#DIV/0!|#GETTING_DATA|#[A-Z]{3,10}!|#{3,}|Err:\d{3})(?: in ([A-Z]+\d+))?", re.IGNORECASE
)
_ERROR_CAUSES = {
    NO_RESULT: "has a formula with no result. Open the workbook in a spreadsheet, and save it again.",
    SHARED_NUMBER: "is merged with a number in another column. Unmerge it, and give each column its own.",
}


def clean_text(cell: str) -> str:
    """One line, in one Unicode form, with single spaces."""
    if not (cell.isascii() and cell.isprintable()):
        cell = _CONTROL.sub("", unicodedata.normalize("NFC", cell).translate(_INVISIBLE))
    text = " ".join(cell.split())
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        # Written so that a spreadsheet keeps the zeros.
        return text[2:-1].strip()
    # The exporter puts an apostrophe before whatever a spreadsheet would take for a formula.
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def storable(text: str) -> str:
    """Without what PostgreSQL cannot hold or a terminal would obey, for a message that quotes a file."""
    return _CONTROL.sub("?", text)


def clean_code(cell: str) -> str:
    """Codes and SEINs are compared in capitals."""
    return unicodedata.normalize("NFKC", clean_text(cell)).upper()


def quoted(cell: str) -> str:
    text = clean_text(cell)
    return f"“{text if len(text) <= 60 else text[:57] + '...'}”"


def error_cell(error: str, reference: str) -> str:
    """The text of a workbook's cell that has no value. Only reading it as a field's value is a fault."""
    return f"{error if _ERROR.fullmatch(error) else '#ERROR!'} in {reference}"


def refuse_error(cell: str) -> None:
    """Raises ValueError if the cell holds a spreadsheet's error."""
    if match := _ERROR.fullmatch(cell.strip()):
        cause = _ERROR_CAUSES.get(match[1], f"shows the error {match[1][:20]} in place of a value.")
        raise ValueError(f"Cell {match[2]} {cause}" if match[2] else f"The cell {cause}")


def is_scientific(text: str) -> bool:
    """Whether it is like 4.51E+11, which a spreadsheet makes of a long identifier."""
    return bool(re.fullmatch(r"\d([.,]\d+E\+?|E\+)\d{1,3}", text, re.IGNORECASE))


def parse_yes_no(cell: str) -> bool:
    word = clean_code(cell).lower().removesuffix(".")
    if word not in _YES | _NO:
        refuse_error(cell)
        raise ValueError(f"{quoted(cell)} is neither yes nor no.")
    return word in _YES


def _is_grouped(digits: str, separator: str) -> bool:
    return bool(re.fullmatch(rf"[1-9]\d{{0,2}}({re.escape(separator)}\d{{3}})+", digits))


@dataclass
class NumberReader:
    """Reads one table's numbers.

    With `decimal_comma`, as in a semicolon-separated file, a comma in a number with no point is the decimal
    mark. With `comma_only` the sender has said so, and a point can only separate thousands.
    """

    decimal_comma: bool = False
    comma_only: bool = False
    saw_thousands_point: bool = False

    def parse(self, cell: str, field: str = "") -> Decimal | None:
        """None for a blank or NaN. Raises ValueError. The field's name tells what a percent sign means."""
        text = clean_code(cell).lower().replace("−", "-").replace("’", "'")
        if text in MISSING:
            return None
        if _DASH.fullmatch(text):
            return Decimal(0)
        if text.endswith("%") and field.endswith(("pct", "percent", "factor")):
            text = text[:-1].rstrip()
            scale = -2 if field.endswith("factor") else 0
            return self._number(text, cell).scaleb(scale)
        return self._number(text, cell)

    def _number(self, text: str, cell: str) -> Decimal:
        if text.startswith("(") and text.endswith(")"):
            text = f"-{text[1:-1]}"
        match = _NUMBER.fullmatch(text)
        if not match or not any(letter.isdigit() for letter in match[2]):
            refuse_error(cell)
            raise ValueError(f"{quoted(cell)} is not a number.")
        sign, digits, exponent = match.groups("")
        mark = self._decimal_mark(digits)
        whole, _, fraction = digits.partition(mark)
        separators = set(whole) - set("0123456789")
        is_plain = not separators or (len(separators) == 1 and _is_grouped(whole, min(separators)))
        if not is_plain or not (fraction == "" or fraction.isdigit()):
            hint = (
                " If the file has decimal commas, say so with --decimal comma." if separators == {","} else ""
            )
            raise ValueError(f"{quoted(cell)} is not a number.{hint}")
        self.saw_thousands_point |= "." in separators
        return Decimal(f"{sign}{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}{exponent}")

    def _decimal_mark(self, digits: str) -> str:
        if self.comma_only:
            return ","
        if "," in digits and "." in digits:
            return max(",.", key=digits.rindex)
        return "," if self.decimal_comma and digits.count(",") == 1 else "."

    def doubt(self, cell: str) -> str | None:
        """Why a cell such as 1.234 cannot be trusted, in a table that also has numbers such as 1.234,5."""
        if (
            self.saw_thousands_point
            and not self.comma_only
            and _is_grouped(clean_text(cell).lstrip("+-"), ".")
        ):
            return (
                f"{quoted(cell)} could have a decimal point or a thousands point, as other numbers here have."
                " If every decimal mark is a comma, say so with --decimal comma."
            )
        return None
