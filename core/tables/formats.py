"""What a number format makes of a cell's number. Nothing is rounded to the decimals on show."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from itertools import chain

Show = Callable[[float], str]

# Formats that a workbook names by number alone, as far as they change the reading (ECMA-376, 18.8.30).
BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((11, 48), "0.00E+00"),
    **dict.fromkeys(chain(range(14, 18), range(27, 32), (36,), range(50, 59), range(71, 75), (81,)), "d/m/y"),
    **dict.fromkeys(chain(range(18, 22), range(32, 36), (45, 75, 76, 78)), "h:mm"),
    **dict.fromkeys((22, 77), "d/m/y h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm"),
    **dict.fromkeys((47, 80), "mm:ss.0"),
}
# A spreadsheet keeps 15 digits; the rest is binary noise.
_DIGITS = 15
_LONGEST_FORMAT = 255
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_DAY_MILLISECONDS = 86_400_000
# Lower serials are times that ran past midnight, and higher ones are in no calendar.
_FIRST_DATE, _LAST_DATE = 10_000, 2_900_000


class Formats:
    """One workbook's formats. Numbers are written with the decimal mark by which its texts will be read."""

    def __init__(self, *, is_1904: bool, decimal_mark: str = ".") -> None:
        self._epoch = datetime.fromisoformat("1904-01-01" if is_1904 else "1899-12-30")
        self._decimal_mark = decimal_mark
        self._known: dict[str, Show] = {}

    def show(self, code: str) -> Show:
        code = code[:_LONGEST_FORMAT]
        if code not in self._known:
            self._known[code] = self._chosen(code)
        return self._known[code]

    def _chosen(self, code: str) -> Show:
        tokens = _TOKEN.findall(code)
        # The sections after the first are for negatives, zero and text.
        tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
        signs = "".join(token for token in tokens if len(token) == 1).lower()
        has_fraction = "s.0" in signs
        if any(re.fullmatch(r"\[(h+|m+|s+)\]", token.lower()) for token in tokens):
            return partial(_elapsed, has_fraction=has_fraction)
        if re.search("[dmyhs]", signs) and not re.search("[0#?]", re.sub(r"s\.0+", "", signs)):
            has_time = bool(re.search("[hs]", signs))
            has_date = not has_time or bool(re.search("[dy]", signs))
            return partial(_moment, self._epoch, has_date, has_time, has_fraction)
        number = _number(tokens, signs)
        return number if self._decimal_mark == "." else lambda value: number(value).replace(".", ",")


def _number(tokens: list[str], signs: str) -> Show:
    if "%" in signs:
        return lambda value: f"{_plain(value * 100)}%"
    if re.search("e[+-]", signs):
        return _scientific
    if (commas := re.search(r"[0#](,+)$", signs)) and all(len(token) == 1 for token in tokens):
        # Each comma at the end shows the number in thousands.
        return lambda value: _plain(value / 1000 ** min(len(commas[1]), 5))
    is_conditional = any(token.startswith(("[<", "[>", "[=")) for token in tokens)
    is_mask = signs.count("0") > 1 or re.search("[0#]-+[0#]", "".join(map(_literal, tokens)))
    if is_mask and not is_conditional and not re.search("[.,?/]", signs):
        return partial(_masked, tokens)
    return _plain


def _plain(value: float) -> str:
    return f"{value:.15g}"


def _scientific(value: float) -> str:
    return re.sub(r"\.?0*E", "E", f"{value:.14E}")


def _literal(token: str) -> str:
    if token.startswith(("[", "_", "*")):
        return ""
    return token.removeprefix("\\").strip('"')


def _masked(tokens: list[str], value: float) -> str:
    """An identifier whose zeros and dashes only the format holds, as with 0000-000."""
    if not (value.is_integer() and 0 <= value < 10**_DIGITS):
        return _plain(value)
    digits, shown = list(str(int(value))), []
    places = [at for at, token in enumerate(tokens) if token in ("0", "#")]
    for at, token in reversed(list(enumerate(tokens))):
        if token not in ("0", "#"):
            shown.append(_literal(token))
        elif not digits:
            shown.append(token.strip("#"))
        else:
            shown.append("".join(digits) if at == places[0] else digits.pop())
    return "".join(reversed(shown))


def _milliseconds(days: float, has_fraction: bool) -> int:
    step = 1 if has_fraction else 1000
    return int(days * _DAY_MILLISECONDS / step + 0.5) * step


def _clock(milliseconds: int) -> str:
    minutes, seconds = divmod(milliseconds // 1000, 60)
    fraction = f".{milliseconds % 1000:03}" if milliseconds % 1000 else ""
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}{fraction}"


def _elapsed(value: float, *, has_fraction: bool) -> str:
    return _clock(_milliseconds(value, has_fraction)) if 0 <= value < _LAST_DATE else _plain(value)


@lru_cache(2**14)
def _moment(epoch: datetime, has_date: bool, has_time: bool, has_fraction: bool, value: float) -> str:
    if not 0 <= value < _LAST_DATE:
        # As the sheet shows it.
        return "########"
    days, rest = divmod(_milliseconds(value, has_fraction), _DAY_MILLISECONDS)
    if has_time and days < _FIRST_DATE:
        # A typed 24:00 can show as the start of the calendar's first day.
        return "24:00" if has_date and (days, rest) == (1, 0) else _clock(rest)
    day = f"{epoch + timedelta(days):%Y-%m-%d}"
    if not has_date:
        # A column of times takes what is shown, and a column of stamps the whole.
        return f"{_clock(rest)} on {day}"
    return f"{day} {_clock(rest)}" if rest else day
