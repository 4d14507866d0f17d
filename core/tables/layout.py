"""Which columns a kind of file has, and how to find them in a header."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

# Title lines and empty rows may stand above the header.
HEADER_WITHIN_LINES = 100


class Unreadable(ValueError):
    """A file, or a place in it, cannot be read."""

    def __init__(self, message: str, *, line: int | None = None, column: str = "") -> None:
        super().__init__(message)
        self.line = line
        self.column = column


def header_key(text: str) -> str:
    """Case, spacing and punctuation do not tell headers apart."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@dataclass(frozen=True)
class Header:
    line: int
    # None where the file has no header, so that no row can be too long.
    width: int | None
    positions: Mapping[str, int]
    titles: Mapping[str, str]
    above: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Layout:
    # Each field, with the other headers under which it comes.
    fields: Mapping[str, Sequence[str]]
    # Given the fields found, names the columns that are still needed.
    lacking: Callable[[Set[str]], list[str]]
    # The sender's own choice of header for a field, or its column's number where there is no header.
    chosen: Mapping[str, str] = field(default_factory=dict)
    has_header: bool = True
    advice: str = ""

    def numbered(self) -> Header:
        positions = {name: int(number) - 1 for name, number in self.chosen.items()}
        if lacking := self.lacking(positions.keys()):
            raise Unreadable(f"No column is chosen for {', '.join(lacking)}. {self.advice}".strip())
        return Header(0, None, positions, self.chosen)

    def find(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Header:
        """The first row that names every needed column."""
        by_key = {header_key(title): name for name, more in self.fields.items() for title in (name, *more)}
        by_key = {key: name for key, name in by_key.items() if name not in self.chosen}
        by_key |= {header_key(title): name for name, title in self.chosen.items()}
        nearest: NoHeader | None = None
        above: list[Sequence[str]] = []
        for line, cells in rows:
            named = [(by_key[key], at) for at, key in enumerate(map(header_key, cells)) if key in by_key]
            positions = dict(named)
            unfound = [title for name, title in self.chosen.items() if name not in positions]
            lacking = unfound or self.lacking(positions.keys())
            if not lacking:
                return replace(_header(line, cells, named), above=above)
            above.append(cells)
            if any(cell.strip() for cell in cells) and (nearest is None or len(named) > nearest.matches):
                seen = ", ".join(" ".join(cell.split())[:40] for cell in cells[:20] if cell.strip())
                message = f"There is no column {', '.join(lacking)}. This line has: {seen}. {self.advice}"
                nearest = NoHeader(message.strip(), line=line, matches=len(named))
        raise nearest or NoHeader("The file is empty.", line=None, matches=-1)


class NoHeader(Unreadable):
    """No row names every needed column. `matches` says how near the nearest came."""

    def __init__(self, message: str, *, line: int | None, matches: int) -> None:
        super().__init__(message, line=line)
        self.matches = matches


def _header(line: int, cells: Sequence[str], named: list[tuple[str, int]]) -> Header:
    positions = dict(named)
    for name, at in named:
        if positions[name] != at:
            raise Unreadable(
                f"Columns {at + 1} and {positions[name] + 1} both stand for {name}. Remove or rename one.",
                line=line,
                column=cells[at].strip(),
            )
    width = max(at for at, cell in enumerate(cells) if cell.strip()) + 1
    return Header(line, width, positions, {name: " ".join(cells[at].split()) for name, at in named})
