"""A filter that is given several times finds the rows of any of its values."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import chain
from operator import or_
from typing import Any

from django.db.models import QuerySet

from core.catalogue.rows import Row, Rows
from core.forms import Arguments

MOST_COMBINATIONS = 200


def values_of(arguments: Arguments, name: str) -> list[Any]:
    """Each that is not blank, once."""
    given = arguments.getlist(name) if hasattr(arguments, "getlist") else [arguments.get(name)]
    return [value for at, value in enumerate(given) if value and value not in given[:at]]


def united(parts: Sequence[Rows[Row]]) -> Rows[Row]:
    if len(parts) == 1:
        return parts[0]
    querysets = [part for part in parts if isinstance(part, QuerySet)]
    if len(querysets) == len(parts):
        return reduce(or_, querysets)
    return _InTurn([list(part) if isinstance(part, QuerySet) else part for part in parts])


class _InTurn(Sequence[Row]):
    """Reads no more of its parts than is asked for."""

    def __init__(self, parts: Sequence[Sequence[Row]]) -> None:
        self._parts = parts

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    def __iter__(self) -> Iterator[Row]:
        return chain.from_iterable(self._parts)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, int):
            return self[index : index + 1][0]
        start, stop, _ = index.indices(len(self))
        rows: list[Row] = []
        for part in self._parts:
            if start < len(part) and stop > 0:
                rows += part[max(start, 0) : stop]
            start, stop = start - len(part), stop - len(part)
        return rows
