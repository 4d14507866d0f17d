"""Merged cells. A workbook keeps the value in the first cell alone, and shows it for all."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise

from core.tables.cells import SHARED_NUMBER, error_cell
from core.tables.layout import Header
from core.tables.sheets import Allowance, Merge, Row, reference

# Zero is the same whether it is shared out or repeated.
_NUMBER = re.compile(r"(?=.*[1-9])[+-]?[\d.,]+(e[+-]?\d+)?%?", re.IGNORECASE)


def _covering(
    rows: Iterable[Row], merges: Iterable[Merge], allowance: Allowance
) -> Iterator[tuple[int, list[str], list[tuple[Merge, str]]]]:
    """Each row without what its merged ranges hide, and those ranges with their values."""
    waiting = sorted((merge for merge in merges if merge.left <= merge.right), reverse=True)
    current: list[tuple[Merge, str]] = []
    for line, cells in rows:
        while waiting and waiting[-1].top <= line:
            merge = waiting.pop()
            current.append(
                (merge, cells[merge.left] if merge.top == line and merge.left < len(cells) else "")
            )
        if current:
            current = [(merge, value) for merge, value in current if merge.bottom >= line]
            cells = cells.copy()
        for merge, _ in current:
            hidden = range(merge.left + (merge.top == line), min(merge.right + 1, len(cells)))
            cells[hidden.start : hidden.stop] = [""] * len(hidden)
            allowance.spend_cells(len(hidden) + 1)
        if any(cells):
            yield line, cells, current.copy()


def _put(cells: list[str], at: int, value: str, allowance: Allowance) -> None:
    allowance.spend_cells(max(at + 1 - len(cells), 1))
    allowance.spend_text([value])
    cells += [""] * (at + 1 - len(cells))
    cells[at] = value


def filled_top(rows: Iterable[Row], merges: Iterable[Merge], allowance: Allowance) -> list[Row]:
    """The rows among which the header is looked for. A heading stands for each title below it."""
    covered = list(_covering(rows, merges, allowance))
    for (line, cells, ranges), (_, below, _) in pairwise([*covered, (0, [], [])]):
        is_title = sum(map(bool, cells)) == 1
        for merge, value in (each for each in ranges if each[1]):
            _put(cells, merge.left, value, allowance)
            titled = [at for at in range(merge.left, min(merge.right + 1, len(below))) if below[at]]
            if merge.bottom == line and not is_title and len(titled) > 1:
                for at in titled:
                    _put(cells, at, value, allowance)
    return [(line, cells) for line, cells, _ in covered]


def filled_body(
    rows: Iterable[Row],
    merges: Sequence[Merge],
    header: Header,
    allowance: Allowance,
    warn: Callable[[str], None],
) -> Iterator[Row]:
    """A value stands for each row that it covers, and a text for each column that is read."""
    titles = {
        at: header.titles[name] for name, at in sorted(header.positions.items(), key=lambda pair: pair[1])
    }
    first_column, warned = min(titles), set[int]()
    for line, cells, ranges in _covering(
        rows, (each for each in merges if each.top > header.line), allowance
    ):
        for merge, value in (each for each in ranges if each[1]):
            is_number = bool(_NUMBER.fullmatch(value[:40].strip()))
            if line > merge.top:
                _put(cells, merge.left, value, allowance)
                if is_number and merge.left in titles.keys() - warned:
                    warned.add(merge.left)
                    warn(
                        f"Cell {reference(merge.top, merge.left)} in column {titles[merge.left]} is merged over"
                        f" lines {merge.top} to {merge.bottom}. A merged number is read for each of its rows."
                    )
            # A text that runs on from the row's start, or stands alone, is a label such as Total.
            if is_number or (merge.left > first_column and sum(map(bool, cells)) > 1):
                for at in (at for at in titles if merge.left < at <= merge.right):
                    shown = error_cell(SHARED_NUMBER, reference(line, at)) if is_number else value
                    _put(cells, at, shown, allowance)
        yield line, cells
