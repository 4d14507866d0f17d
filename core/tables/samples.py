"""The first rows of a file whose layout is not known, and which of them is its header."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import IO

from core.market.refusals import Faults
from core.models import Upload
from core.tables.cells import clean_text
from core.tables.layout import Header, Layout, NoHeader, Options, header_key
from core.tables.titles import is_row_of_units, is_value, joined

WIDEST = 300
FILES_LOOKED_AT, SHEETS_LOOKED_AT = 3, 30
# Of a header, for telling it from the sender's others.
_TITLES_KEPT, _LETTERS_KEPT = 40, 600
Rows = list[list[str]]


@dataclass(frozen=True)
class Sample:
    """A file's first rows. Without a header, its columns are named by number."""

    titles: list[str]
    rows: Rows
    has_header: bool
    # A row of units under the header.
    units: Sequence[str] = ()
    # Every row before the data.
    top: Sequence[Sequence[str]] = ()

    @property
    def header(self) -> str:
        if not self.has_header:
            return f"{min(len(self.titles), _TITLES_KEPT)} columns, no header"
        units = [f"({unit})" for unit in self.units if unit]
        return ", ".join([*self.titles[:_TITLES_KEPT], *units])[:_LETTERS_KEPT]

    def has(self, header: str) -> bool:
        """Whether a remembered header is this file's. It may be one half of a header in two rows."""
        rows = () if self.units else (", ".join(row[:_TITLES_KEPT]) for row in self.top)
        return header_key(header[:_LETTERS_KEPT]) in {
            header_key(own[:_LETTERS_KEPT]) for own in (self.header, *rows)
        }

    @property
    def choices(self) -> list[str]:
        """How `--column` names each column."""
        keys = [header_key(title) for title in self.titles]
        choices = []
        for at, (title, key) in enumerate(zip(self.titles, keys, strict=True)):
            if not title:
                choices.append(f"#{at + 1}")
            elif keys.count(key) > 1:
                choices.append(f"{title} #{keys[: at + 1].count(key)}")
            else:
                choices.append(title)
        return choices


class _SeenEnough(Exception):
    pass


@dataclass(frozen=True)
class _Onlooker(Layout):
    """Finds no header, so that the reader shows it each sheet, and a text under each separator."""

    seen: list[Rows] = field(default_factory=list)

    def find(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Header:
        cleaned = ([clean_text(cell[:200]) for cell in cells[:WIDEST]] for _, cells in rows)
        self.seen.append([row for row in cleaned if any(row)])
        if len(self.seen) == SHEETS_LOOKED_AT:
            raise _SeenEnough
        raise NoHeader("", line=None, matches=0)


def sample_of(upload: Upload, options: Options) -> Sample:
    """Of the sheet, or under the separator, that looks most like a table."""
    from core.tables.files import TableReader

    layout, files = _Onlooker({}, lambda found: []), count()

    def stop_after_a_few(name: str, stream: IO[bytes], size: int, before: float) -> bool:
        if next(files) >= FILES_LOOKED_AT and (layout.seen or next(files) > SHEETS_LOOKED_AT):
            raise _SeenEnough
        return False

    with suppress(_SeenEnough):
        list(
            TableReader(
                upload, layout, {"encoding": options.get("encoding")}, Faults(), other_format=stop_after_a_few
            )
        )
    best = max(
        map(_sample, filter(None, layout.seen)), key=_likeness, default=Sample([], [], has_header=False)
    )
    return replace(best, rows=best.rows[:5])


def _likeness(sample: Sample) -> tuple[bool, int]:
    cells = [cell for row in sample.rows for cell in row if cell and not set(cell) & set(";|")]
    return len(sample.titles) > 1, (len(cells) + sum(map(is_value, cells))) * (2 if sample.has_header else 1)


def _sample(rows: Rows) -> Sample:
    start = _first_of_data(rows)
    top, data = rows[:start], rows[start:]
    units = top.pop() if len(top) > 1 and is_row_of_units(top[-1]) else []
    width = max(map(_extent, data + top[-1:]))
    data = [_fitted(row, width) for row in data]
    if len(top) > 1 and _are_halves(_fitted(top[-2], width), _fitted(top[-1], width)):
        return Sample(_fitted(joined(*top[-2:]), width), data, True, units, top)
    if top and _filled(top[-1]) > max(1, width // 3):
        return Sample(_fitted(top[-1], width), data, True, units, top)
    return Sample([str(at + 1) for at in range(width)], data, has_header=False)


def _first_of_data(rows: Rows) -> int:
    """Rows of data have values in the same columns. In a table of texts, they follow the first full row."""
    valued = [frozenset(at for at, cell in enumerate(row) if is_value(cell)) for row in rows]
    widest = max(range(len(rows)), key=lambda at: _filled(rows[at]))
    last = valued[widest:][-10:]
    if not last[-1] and 2 * sum(map(bool, last)) < len(last):
        return widest + 1
    [(usual, _)] = Counter(filter(None, reversed(valued))).most_common(1)

    def is_data(columns: frozenset[int]) -> bool:
        # A header of the day's intervals has values too, but no date before them.
        return bool(columns & usual) and (min(usual) in columns or len(columns) < 24)

    # A title line can have the usual look by chance, but the header follows it.
    starts = [at for at, columns in enumerate(valued) if columns == usual]
    start = next((at for at in starts if all(valued[at : at + 3])), starts[-1])
    while start and is_data(valued[start - 1]):
        start -= 1
    return start


def _are_halves(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the lower row needs the upper to name every column, and each once."""
    if _filled(upper) < 2 or any(map(is_value, [*upper, *lower])):
        return False
    titles = [cell for cell in lower if cell]
    pairs = zip(upper, _fitted(lower, len(upper)), strict=True)
    lacks_a_title = any(top and bottom in ("", top) for top, bottom in pairs)
    return lacks_a_title or len(set(titles)) < len(titles) <= len(set(joined(upper, lower)))


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _extent(row: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def _fitted(row: Sequence[str], width: int) -> list[str]:
    return [*row[:width], *[""] * (width - len(row))]
