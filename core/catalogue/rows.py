"""A report's rows: a queryset, a list, or stored arrays that are unpacked on demand."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeAlias, TypeVar, overload

from django.db.models import QuerySet

Row = TypeVar("Row")
Stored = TypeVar("Stored")
Rows: TypeAlias = QuerySet[Any, Row] | Sequence[Row]
Cells = Mapping[str, Any]


def each(rows: Iterable[Row]) -> Iterator[Row]:
    return rows.iterator(chunk_size=2000) if isinstance(rows, QuerySet) else iter(rows)


def count_of(rows: Rows[Row]) -> int:
    return rows.count() if isinstance(rows, QuerySet) else len(rows)


class Expanded(Sequence[Row]):
    """Stored rows that each stand for a fixed number of a report's rows. Only those asked for are unpacked."""

    def __init__(
        self, stored: QuerySet[Any, Stored], size: int, expand: Callable[[Stored, slice], Sequence[Row]]
    ) -> None:
        self._stored, self._size, self._expand = stored, size, expand

    @cached_property
    def _length(self) -> int:
        return self._stored.count() * self._size

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Row]:
        for stored in self._stored.iterator(chunk_size=20):
            yield from self._expand(stored, slice(None))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        if isinstance(index, int):
            return self[index : index + 1][0]
        start, stop, _ = index.indices(len(self))
        size, first = self._size, start // self._size
        return [
            row
            for at, stored in enumerate(self._stored[first : -(-stop // size)], first)
            for row in self._expand(stored, slice(max(start - at * size, 0), stop - at * size))
        ]


class Unpacked(Expanded[SimpleNamespace]):
    """Expanded rows that are given by column, and so are exported without making each row.

    `cells` gives a stored row's values by column name. Each is one value for all its rows, an array of energies or
    of flags, or a tuple that is the same for every stored row.
    """

    def __init__(self, stored: QuerySet[Any, Stored], size: int, cells: Callable[[Stored], Cells]) -> None:
        super().__init__(stored, size, lambda one, part: self._rows(cells(one), part))
        self.size = size
        self._cells: Callable[[Any], Cells] = cells

    def blocks(self) -> Iterator[Cells]:
        return map(self._cells, self._stored.iterator(chunk_size=50))

    def _rows(self, cells: Cells, part: slice) -> list[SimpleNamespace]:
        columns = []
        for cell in cells.values():
            if isinstance(cell, tuple):
                columns.append(list(cell[part]))
            elif hasattr(cell, "dtype"):
                columns.append(cell[part].tolist())
            else:
                columns.append([cell] * len(range(self.size)[part]))
        return [SimpleNamespace(**dict(zip(cells, row, strict=True))) for row in zip(*columns, strict=True)]
