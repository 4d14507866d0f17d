"""Arrays that a later run shares with the run that computed them, since a nation's are too large to copy."""

from typing import Any

from django.db import models
from django.db.models.expressions import Col
from django.db.models.sql.compiler import SQLCompiler


def carried_from() -> "models.ForeignKey[Any, Any]":
    """The row that holds the arrays. It is in a published run, so it can neither change nor go."""
    return models.ForeignKey(
        "self", models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False
    )


def carried_sql(model: type[models.Model], column: str, alias: str = "") -> str:
    table = model._meta.db_table
    row = alias or table
    return f"COALESCE({row}.{column}, (SELECT {column} FROM {table} holder WHERE id = {row}.carried_from_id))"


class _CarriedColumn(Col):
    def as_sql(self, compiler: SQLCompiler, connection: object) -> tuple[str, tuple[str | int, ...]]:
        alias = compiler.quote_name_unless_alias(self.alias)
        return carried_sql(self.target.model, self.target.name, alias), ()


class CarriedBytes(models.BinaryField):
    """Null in a row that is `carried_from` another, and then read from that one by every query."""

    def __init__(self, **options: Any) -> None:
        options["null"] = True
        super().__init__(**options)

    def get_col(self, alias: str, output_field: Any = None) -> Col:
        return _CarriedColumn(alias, self, output_field)
