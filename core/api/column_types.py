"""What a column can hold, read from its row's fields and annotations. What they do not say may be null."""

from enum import StrEnum
from functools import cached_property
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from django.core.exceptions import FieldDoesNotExist
from django.db import models

from core.catalogue import Column


class Held(NamedTuple):
    type: object = None
    is_nullable: bool = True
    # All its values, where they are known, and a name for them.
    choices: tuple[str, ...] = ()
    name: str = ""


def held_by(column: Column[Any], row_type: object) -> Held:
    if column.choices:
        return Held(str, False, tuple(map(str, column.choices)))
    if column.compute:
        held = annotated(str if column.compute is str else _hints(column.compute).get("return"))
    else:
        held = Held(row_type, False)
        for step in (column.path or column.name).split("__"):
            after = _attribute(held.type, step)
            held = after._replace(is_nullable=held.is_nullable or after.is_nullable)
    return held


def annotated(hint: object) -> Held:
    parts = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    kinds = [part for part in parts if part is not NoneType]
    if not kinds or any(kind in (None, Any, object) for kind in kinds):
        return Held()
    held = Held(kinds[0] if len(kinds) == 1 else None, len(kinds) < len(parts))
    if isinstance(held.type, type) and issubclass(held.type, StrEnum | models.TextChoices):
        name = f"{held.type.__module__.partition('.')[0]} {held.type.__qualname__}"
        return held._replace(choices=tuple(map(str, held.type)), name=name)
    return held


def _hints(owner: object) -> dict[str, Any]:
    try:
        return get_type_hints(owner)
    except (NameError, TypeError):
        return {}


def _attribute(owner: object, name: str) -> Held:
    if not isinstance(owner, type):
        return Held()
    if owner is SimpleNamespace:
        # A row that is unpacked from arrays, which have no blanks.
        return Held(None, False)
    member = getattr(owner, name, None)
    if issubclass(owner, models.Model):
        try:
            return _stored(owner, owner._meta.get_field("id" if name == "pk" else name))
        except FieldDoesNotExist:
            pass
    if isinstance(member, property | cached_property):
        return annotated(_hints(member.fget if isinstance(member, property) else member.func).get("return"))
    return annotated(_hints(owner).get(name))


def _stored(model: type[models.Model], field: object) -> Held:
    if not isinstance(field, models.Field):
        return Held()
    choices = [value for value, _ in field.flatchoices if isinstance(value, str)]
    if choices and field.blank and "" not in choices:
        choices.append("")
    name = f"{model._meta.app_label} {model.__name__} {field.name}"
    return Held(field.related_model, field.null, tuple(choices), name)
