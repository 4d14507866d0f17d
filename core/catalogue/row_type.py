"""Lets a declaration know the type of its rows, which `Report[Meter](...)` would otherwise tell only mypy."""

from types import GenericAlias
from typing import TYPE_CHECKING, Any


class _Naming(GenericAlias):
    def __call__(self, **details: Any) -> Any:
        declare: Any = self.__origin__
        return declare(**{"row_type": self.__args__[-1], **details})


class NamesItsRow:
    """For a dataclass with the field `row_type`, whose last type argument is its row."""

    if not TYPE_CHECKING:

        def __class_getitem__(cls, given):
            return _Naming(cls, given)
