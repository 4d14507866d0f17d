"""A message names a command's options and a file's columns. A page names its own controls in their place."""

import re
from collections.abc import Mapping
from functools import cache

from django import forms
from django.forms.utils import pretty_name

from core import catalogue
from core.forms import PairsField

_OPTION = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)((?:, as in)? [\w/=#]+)?")
_COLUMN = re.compile(r"(?<=in )[a-z]+(?:_[a-z]+)+\b")
_COMMAND_LINE = re.compile(r"(?m)^[\w ]+: crb (export|import|run) .*$")


@cache
def _every_option() -> dict[str, forms.Field]:
    kinds = [*catalogue.job_kinds().values(), *catalogue.import_kinds().values()]
    return {name: field for kind in kinds for name, field in kind.form.base_fields.items()}


def _label(name: str, field: forms.Field) -> str:
    return str(field.label or pretty_name(name))


def in_page_words(text: str, fields: Mapping[str, forms.Field] | None = None) -> str:
    """`fields` are those of the page's form, if it has one."""
    own = fields or {}

    def control(found: re.Match[str]) -> str:
        name, after = found[1].replace("-", "_"), found[2] or ""
        if (field := own.get(name) or _every_option().get(name)) is None:
            return found[0]
        label, value = _label(name, field), after.strip()
        if choice := dict(getattr(field, "choices", ())).get(value) if value else None:
            return f"“{label}: {choice}”"
        if isinstance(field, forms.IntegerField) and value.isdigit():
            return f"“{label}: {value}”"
        return f"“{label}”" + ("" if isinstance(field, PairsField) and "=" in value else after)

    if own:
        text = _COLUMN.sub(lambda at: f"“{_label(at[0], own[at[0]])}”" if at[0] in own else at[0], text)
    return _OPTION.sub(control, _COMMAND_LINE.sub("", text)).strip() if "--" in text else text
