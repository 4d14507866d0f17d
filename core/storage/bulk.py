"""Reads and writes many rows at once."""

import io
import json
import struct
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache, lru_cache
from itertools import compress
from typing import Any, TypeVar

import numpy as np
from django.db import connection, models
from django.db.models.base import ModelState
from numpy.typing import NDArray

from core.market.time import day_number

Values = int | NDArray[np.integer] | Sequence[bytes]
Row = TypeVar("Row", bound=models.Model)

_SIGNATURE = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_END = b"\xff\xff"
_POSTGRES_EPOCH = day_number(date(2000, 1, 1))
_MOMENT = "timestamp with time zone"
_FIXED_TYPES = {"smallint": ">i2", "integer": ">i4", "bigint": ">i8", "date": ">i4", _MOMENT: ">i8"}
_ORIGINS = {"date": _POSTGRES_EPOCH, _MOMENT: _POSTGRES_EPOCH * 86_400 * 10**6}
_length = lru_cache(1000)(struct.Struct(">i").pack)


def copy_rows(model: type[models.Model], rows: int, columns: Mapping[str, Values]) -> None:
    """Insert rows, given by column: whole numbers, dates as day numbers, moments as microseconds since 1970, or bytes."""
    fields: dict[str, Any] = {name: model._meta.get_field(name) for name in columns}
    types = {name: field.db_type(connection) for name, field in fields.items()}
    fixed = [name for name in columns if types[name] in _FIXED_TYPES]
    variable = [name for name in columns if name not in fixed]

    layout = [("fields", ">i2")]
    for name in fixed:
        layout += [(f"{name} size", ">i4"), (name, _FIXED_TYPES[types[name]])]
    heads = np.empty(rows, layout)
    heads["fields"] = len(columns)
    for name in fixed:
        heads[f"{name} size"] = heads.dtype[name].itemsize
        heads[name] = np.asarray(columns[name]) - _ORIGINS.get(types[name], 0)
    body = b"".join([_SIGNATURE, *_interleaved(heads, [columns[name] for name in variable]), _END])
    quote = connection.ops.quote_name
    names = ", ".join(quote(fields[name].column) for name in fixed + variable)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        statement = f"COPY {quote(model._meta.db_table)} ({names}) FROM STDIN (FORMAT binary)"
        cursor.copy_expert(statement, io.BytesIO(body), 2**20)


def _interleaved(heads: NDArray[np.void], columns: Sequence[Any]) -> list[bytes]:
    """Each row's head, then the length and bytes of each of its other cells."""
    if not columns:
        return [heads.tobytes()]
    step = 1 + 2 * len(columns)
    cells = [b""] * (len(heads) * step)
    cells[::step] = heads.view(f"V{heads.itemsize}").tolist()
    for at, values in enumerate(columns):
        cells[2 * at + 1 :: step], cells[2 * at + 2 :: step] = map(_length, map(len, values)), values
    return cells


@cache
def _defaults(model: type[models.Model]) -> dict[str, object]:
    return {field.attname: field.get_default() for field in model._meta.concrete_fields}


def unsaved(model: type[Row], **values: object) -> Row:
    """Like `model(**values)`, and many times as fast, where the defaults are constants. A relation goes by its id."""
    row = model.__new__(model)
    vars(row).update(_defaults(model), _state=ModelState(), **values)
    return row


def insert_many(
    rows: Sequence[models.Model], *, unique: Sequence[str] = (), update: Sequence[str] = ()
) -> list[int]:
    """Like `bulk_create`, and several times as fast, for rows of texts, numbers and times. Returns their ids.

    Where a row has the `unique` fields of a stored one, that takes its `update` fields.
    """
    if not rows:
        return []
    meta, quote = rows[0]._meta, connection.ops.quote_name
    columns = {field.name: str(field.column) for field in meta.concrete_fields if not field.primary_key}

    def listed(names: Iterable[str], prefix: str = "") -> str:
        return ", ".join(prefix + quote(columns[name]) for name in names)

    table = quote(meta.db_table)
    statement = f"INSERT INTO {table} ({listed(columns)}) SELECT {listed(columns)}"
    statement += f" FROM json_populate_recordset(NULL::{table}, %s)"
    if unique:
        statement += (
            f" ON CONFLICT ({listed(unique)}) DO UPDATE SET ({listed(update)}) = "
            f"ROW({listed(update, 'excluded.')})"
        )
    values = [{column: getattr(row, column) for column in columns.values()} for row in rows]
    with connection.cursor() as cursor:
        cursor.execute(f"{statement} RETURNING id", [json.dumps(values, default=str)])
        return [pk for (pk,) in cursor.fetchall()]


def update_many(rows: Sequence[models.Model], fields: Sequence[str]) -> None:
    """Like `bulk_update`, and many times as fast, for the values that `insert_many` takes."""
    if not rows:
        return
    meta, quote = rows[0]._meta, connection.ops.quote_name
    table = quote(meta.db_table)
    columns = [str(field.column) for field in meta.concrete_fields if field.name in fields]
    values = [{column: getattr(row, column) for column in ("id", *columns)} for row in rows]
    changes = ", ".join(f"{name} = new.{name}" for name in map(quote, columns))
    with connection.cursor() as cursor:
        cursor.execute(
            f"UPDATE {table} SET {changes} FROM json_populate_recordset(NULL::{table}, %s) new WHERE {table}.id = new.id",
            [json.dumps(values, default=str)],
        )


def with_rows(
    kinds: Sequence[type[models.Model]], column: str, keys: Sequence[int]
) -> dict[int, set[type[models.Model]]]:
    """By key: which of the models have a row with it in that column. One question costs less than asking each."""
    questions = ", ".join(
        f"EXISTS (SELECT FROM {kind._meta.db_table} WHERE {column} = own)" for kind in kinds
    )
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT own, {questions} FROM unnest(%s) own", [list(keys)])
        return {key: set(compress(kinds, answers)) for key, *answers in cursor.fetchall()}


def read_integers(query: str, parameters: Mapping[str, object], columns: int) -> NDArray[np.int64]:
    """A query's rows as a matrix. Every column must be a bigint, and none null."""
    row = np.dtype([("fields", ">i2"), ("cells", [("size", ">i4"), ("value", ">i8")], (columns,))])
    cells = np.frombuffer(_copied(query, parameters), row)["cells"]
    if (cells["size"] != 8).any():
        raise TypeError("A column is null, or no bigint.")
    return cells["value"].astype(np.int64)


def read_cells(query: str, parameters: Mapping[str, object]) -> list[list[memoryview]]:
    """A few rows of large values, without the hexadecimal text in which a query would send them. No nulls."""
    body, rows = _copied(query, parameters), []
    while body:
        cells, body = int.from_bytes(body[:2]), body[2:]
        row = []
        for _ in range(cells):
            end = 4 + int.from_bytes(body[:4])
            if end > len(body):
                raise TypeError("A column is null.")
            row.append(body[4:end])
            body = body[end:]
        rows.append(row)
    return rows


def read_bytes(model: type[models.Model], column: str, pks: Sequence[int]) -> dict[int, memoryview]:
    query = f"SELECT id, {column} FROM {model._meta.db_table} WHERE id = ANY(%(pks)s::bigint[])"
    return {int.from_bytes(pk): value for pk, value in read_cells(query, {"pks": array_literal(pks)})}


def _copied(query: str, parameters: Mapping[str, object]) -> memoryview:
    content = io.BytesIO()
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.copy_expert(cursor.mogrify(f"COPY ({query}) TO STDOUT (FORMAT binary)", parameters), content)
    return content.getbuffer()[len(_SIGNATURE) : -len(_END)]


def covering(column: str, ids: NDArray[np.integer] | Sequence[int]) -> str:
    """SQL that holds for these ids, and perhaps for others between them: one pass beats a search for each."""
    if not len(ids):
        return "false"
    least, most = np.min(ids), np.max(ids)
    between = f"{column} BETWEEN {least} AND {most}"
    return between if most - least < 2 * len(ids) else f"{between} AND {column} = ANY('{array_literal(ids)}')"


def array_literal(numbers: NDArray[np.integer] | Sequence[int]) -> str:
    """For `= ANY(%s::bigint[])`: PostgreSQL reads one literal far faster than a list of values."""
    return "{" + str(np.asarray(numbers).tolist())[1:-1] + "}"
