"""Keeps the SQL of a query that pages ask again and again, since Django takes longer to write it than to run it.

Only the statement is kept. Each call runs it, so no row is ever stale.
"""

from collections.abc import Callable, Hashable, Mapping
from copy import copy
from datetime import datetime
from functools import lru_cache, partial, wraps
from numbers import Integral
from typing import Any, Generic, ParamSpec, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Expression, Field, Model, QuerySet
from django.utils import timezone

from core.market.time import market_date
from core.models.lookups import Sql, as_literal
from core.storage.request_cache import remembering

Given = ParamSpec("Given")
Row = TypeVar("Row")
MOST_KEPT = 1000


class _Slot(Expression):
    """Stands in the statement for a keyword argument."""

    def __init__(self, name: str) -> None:
        super().__init__(Field())
        self.name = name

    def as_sql(self, compiler: object, connection: object) -> Sql:
        return "%s", (self,)


def _parameter(value: object) -> object:
    return (
        as_literal(value) if isinstance(value, list) and value and isinstance(value[0], Integral) else value
    )


class _Statement(Generic[Row]):
    def __init__(self, rows: QuerySet[Any, Row]) -> None:
        self.rows, self.compiler = rows, rows.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.parameters = self.compiler.as_sql()

    def run(self, values: Mapping[str, object]) -> list[Row]:
        """On copies, since threads share a statement. The queryset still makes the rows, and prefetches."""
        filled = tuple(
            _parameter(values[each.name]) if isinstance(each, _Slot) else each for each in self.parameters
        )
        rows, compiler = self.rows.all(), copy(self.compiler)
        vars(compiler).update(connection=connections[DEFAULT_DB_ALIAS], as_sql=lambda: (self.sql, filled))
        vars(rows.query).update(get_compiler=lambda *_, **__: compiler)
        return list(rows)


def _lasting(build: Callable[[], QuerySet[Any, Row]]) -> _Statement[Row] | None:
    """None if it could be another a moment later: it was built from what the database held, or has a moment in it."""
    reads = []

    def note(execute: Callable[..., object], *query: object) -> object:
        reads.append(query)
        return execute(*query)

    with remembering(False), connection.execute_wrapper(note):
        try:
            statement = _Statement(build())
        except EmptyResultSet:
            return None
    return None if reads or any(isinstance(each, datetime) for each in statement.parameters) else statement


@lru_cache(maxsize=MOST_KEPT)
def _shelf(*key: Hashable) -> list[_Statement[Any] | None]:
    return []


def _key(argument: object) -> Hashable:
    if isinstance(argument, Model):
        raise TypeError("A row can change, so a prepared query takes its id, by keyword.")
    return getattr(argument, "query_key", argument)


def prepared(build: Callable[Given, QuerySet[Any, Row]]) -> Callable[Given, list[Row]]:
    """Gives the rows of the queryset that `build` returns, which it builds once a day for its positional arguments.

    A keyword argument is a plain value, or a list for the lookup `among`. `build` may only hand it to the query,
    since it gets a placeholder for any but None, True and False.
    """

    @wraps(build)
    def fetch(*shape: Given.args, **values: Given.kwargs) -> list[Row]:
        # Django writes other statements for None, True and False.
        fixed = {name: value for name, value in values.items() if value is None or isinstance(value, bool)}
        key = tuple(map(_key, shape)), tuple(values), tuple(fixed.items())
        kept = _shelf(build, market_date(timezone.now()), key)
        if not kept:
            slots: dict[str, Any] = {name: _Slot(name) for name in values} | fixed
            kept.append(_lasting(partial(build, *shape, **slots)))
        return kept[0].run(values) if kept[0] else list(build(*shape, **values))

    return fetch


@prepared
def values_where(model: type[Model], *columns: str, **lookups: object) -> QuerySet[Any, Any]:
    return model._default_manager.filter(**lookups).values_list(*columns)
