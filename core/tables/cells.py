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


def clean_text(cell: str) -> str:
    """One line, in one Unicode form, with single spaces."""
    text = " ".join(_CONTROL.sub("", unicodedata.normalize("NFC", cell).translate(_INVISIBLE)).split())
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


def parse_yes_no(cell: str) -> bool:
    word = clean_code(cell).lower().removesuffix(".")
    if word not in _YES | _NO:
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

    def parse(self, cell: str) -> Decimal | None:
        """None for a blank or NaN. Raises ValueError."""
        text = clean_code(cell).lower().replace("−", "-").replace("’", "'")
        if text in MISSING:
            return None
        if text.startswith("(") and text.endswith(")"):
            text = f"-{text[1:-1]}"
        match = _NUMBER.fullmatch(text)
        if not match or not any(letter.isdigit() for letter in match[2]):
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
