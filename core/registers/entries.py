"""The entries that a register's operation is given, and their repeats."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from core.market.outcome import RowOutcome, RowResult
from core.market.refusals import Faults, Finding, Level

Entry = TypeVar("Entry")
LISTED_REPEATS = 20
# Names another row for the reader of a finding about the first, given the numbers of both.
Namer = Callable[[int, int], str]


class Entries(list[Entry]):
    """What an operation is given. It knows where each entry came from."""

    def __init__(self, entries: Iterable[Entry], name: Namer) -> None:
        super().__init__(entries)
        self.name = name


def by_number(row: int, other: int) -> str:
    return f"entry {other}"


def repeats_in(entries: Entries[object]) -> list[Finding]:
    firsts: dict[str, int] = {}
    repeats = []
    for index, entry in enumerate(entries):
        if (first := firsts.setdefault(repr(entry), index)) != index:
            repeats.append((index, first))
    found = [
        Finding(
            f"This is a duplicate of {entries.name(index, first)}, and counts once.",
            Level.WARNING,
            entry=index,
        )
        for index, first in repeats[:LISTED_REPEATS]
    ]
    if len(repeats) > len(found):
        found.append(Finding(f"{len(repeats) - len(found):,} more duplicates count once.", Level.WARNING))
    return found


def each_outcome(entries: Sequence[object], told: Iterable[RowOutcome]) -> list[RowOutcome]:
    """One for every entry, in their order. A duplicate has the id of the entry that it repeats."""
    known, firsts, rows = {row.entry: row for row in told}, dict[str, RowOutcome](), []
    for index, entry in enumerate(entries):
        row = known.get(index) or RowOutcome(index, RowResult.ACCEPTED)
        first = firsts.setdefault(repr(entry), row)
        rows.append(row if first is row else RowOutcome(index, RowResult.UNCHANGED, first.id))
    return rows


def other_row(entries: Sequence[object], index: int, other: int) -> str:
    """How a finding about one entry names another: by its line, if they came from a file."""
    return (entries.name if isinstance(entries, Entries) else by_number)(index, other)


def distinct(entries: Sequence[Entry], faults: Faults, *key: str) -> Iterator[tuple[int, Entry]]:
    """Each entry with its number. An exact repeat counts once; a repeat of the key alone is a fault."""
    seen: dict[tuple[object, ...], int] = {}
    for index, entry in enumerate(entries):
        identity = tuple(getattr(entry, name) for name in key)
        if identity not in seen:
            seen[identity] = index
            yield index, entry
        elif entries[seen[identity]] != entry:
            where = other_row(entries, index, seen[identity])
            faults.at(
                index, key[-1], f"{' '.join(map(str, identity))} also stands on {where}, with other values."
            )
