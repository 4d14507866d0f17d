from collections.abc import Iterable
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import CharField, ForeignKey, IntegerField, Lookup, TextField
from django.db.models.sql.compiler import SQLCompiler

Sql = tuple[str, tuple[Any, ...]]


@CharField.register_lookup
@TextField.register_lookup
class Among(Lookup):
    """Like `in`, for dozens of texts: Django prepares one array far faster than a value for each."""

    lookup_name = "among"
    prepare_rhs = False
    of_type = "text"

    def as_sql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        column, parameters = self.process_lhs(compiler, connection)
        array, given = ("%s", [self.array()]) if self.rhs_is_direct_value() else compiler.compile(self.rhs)
        return f"{column} = ANY({array}::{self.of_type}[])", (*parameters, *given)

    def array(self) -> object:
        return sorted(self.rhs)


@ForeignKey.register_lookup
@IntegerField.register_lookup
class AmongNumbers(Among):
    """The same for hundreds of ids, which PostgreSQL too reads far faster as one literal."""

    of_type = "bigint"

    def array(self) -> object:
        return as_literal(self.rhs)


def as_literal(numbers: Iterable[int]) -> str:
    return "{" + ",".join(map(str, numbers)) + "}"
