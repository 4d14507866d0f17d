"""A sheet, whatever the workbook's format, and the limits on what a workbook may hold."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from core.tables.layout import Unreadable

MOST_CELLS = 20_000_000
MOST_TEXT_BYTES = 2**27
MOST_SHEETS = 2_000
MOST_MERGES = 500_000
Row = tuple[int, list[str]]


class TooLarge(Unreadable):
    def __init__(self, cause: str) -> None:
        super().__init__(f"The workbook is too large to open: {cause}. Save it as CSV.")


class Damaged(Unreadable):
    def __init__(self, cause: object) -> None:
        super().__init__(f"The workbook is damaged or has a password: {str(cause)[:200]}.")


class Merge(NamedTuple):
    """Lines count from 1 and columns from 0. Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Content:
    # Those with a value, in order, without their last empty cells.
    rows: Generator[Row, None, None]
    merges: Sequence[Merge]
    # Known for each row by the time that it is given.
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    share_read: float = 0.0


@dataclass(frozen=True)
class Sheet:
    name: str
    is_hidden: bool
    open: Callable[[], Content]


class Allowance:
    """A few bytes of a workbook can stand for many cells, or for one long text many times."""

    def __init__(self) -> None:
        self._cells = self._text_bytes = 0

    def spend_cells(self, count: int) -> None:
        self._cells += count
        if self._cells > MOST_CELLS:
            raise TooLarge(f"its sheets span more than {MOST_CELLS:,} cells, which a stray one can cause")

    def spend_text(self, cells: Sequence[str]) -> None:
        size = sum(map(len, cells))
        # One letter from beyond ASCII can make each of a text's take four bytes.
        self._text_bytes += size if all(map(str.isascii, cells)) else 4 * size
        if self._text_bytes > MOST_TEXT_BYTES:
            raise TooLarge(f"its cells hold more than {MOST_TEXT_BYTES // 2**20} MB of text")


def reference(line: int, column: int) -> str:
    """Such as E13."""
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line}"
