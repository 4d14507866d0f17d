"""A column says how to get one value of a row, and how it reads."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, Literal

from typing_extensions import TypeVar

from core.market.time import PHT
from core.market.units import kwh, plain

if TYPE_CHECKING:
    from core.accounts.actor import Actor

# `energy` is held in micro-kWh and shown in kWh. `code` and `status` are texts that a page sets apart.
# `data` is a JSON value, for records only. A `strip` is a letter for each day, which a page shows as squares.
Kind = Literal[
    "text",
    "code",
    "status",
    "count",
    "number",
    "money",
    "energy",
    "date",
    "moment",
    "yes-no",
    "data",
    "strip",
]
# The columns of kind `code` that hold a participant's, whose name a page shows with it.
_PARTIES = (
    "administrator buyer customer du generator invoiced_to member owed_by participant provider raised_by"
)
PARTICIPANTS = frozenset(f"{_PARTIES} respondent rmsp seller solr successor supplier utility".split())
NUMBERS = ("count", "number", "money", "energy")
# A column that only follows a path fits any row.
Read = TypeVar("Read", contravariant=True, default=object)


@dataclass(frozen=True)
class Column(Generic[Read]):
    name: str
    label: str
    kind: Kind = "text"
    # A path such as `meter__sein`, by default the name. It also sorts, where the database knows it.
    path: str = ""
    compute: Callable[[Read], object] | None = None
    link: Callable[[Read], str] | None = None
    on_page: bool = True
    # For a status: "good", "busy", "warn" or "bad", by value.
    tones: Mapping[str, str] = field(default_factory=dict)
    # All its values, for the API's document, where the row's own field does not list them. Never null.
    choices: Sequence[str] = ()
    # What a table on a page shows where the value is blank.
    stand_in: Callable[[Read], str] | None = None
    # For a code: the field beside it that has the name which a page shows with it.
    named_by: str = ""
    # Or the names of these codes, where the row has no such field or not every reader may know them.
    names: "Callable[[Actor, Collection[str]], Mapping[str, str]] | None" = None

    def name_in(self, row: Read) -> str:
        steps = (self.path or self.name).split("__")
        return str(_at_path(row, "__".join([*steps[:-1], self.named_by])) or "") if self.named_by else ""

    def value(self, row: Read) -> Any:
        """Of the type that the column's kind says."""
        value: Any = self.compute(row) if self.compute else _at_path(row, self.path or self.name)
        if isinstance(value, list) and self.kind != "data":
            return " ".join(value)
        return kwh(value) if self.kind == "energy" and value is not None else value

    def text(self, row: Read) -> str:
        """The value as a person reads it."""
        value = self.value(row)
        if value is None:
            return ""
        match self.kind:
            case "yes-no":
                return "Yes" if value else "No"
            case "date":
                return f"{value.day} {value:%b %Y}"
            case "moment":
                return f"{value.astimezone(PHT).day} {value.astimezone(PHT):%b %Y, %H:%M}"
            case "count":
                return f"{value:,}"
            case "money":
                return f"{value:,.2f}"
            case "number":
                return f"{Decimal(plain(value)):,f}"
            case "energy":
                return f"{value:,.6f}"
            case "data":
                return "; ".join(f"{name.replace('_', ' ')}: {item}" for name, item in value.items())
            case "status":
                return str(value[:1].upper() + value[1:])
        return str(value)

    @property
    def sorts_by(self) -> str:
        return self.path or ("" if self.compute else self.name)


def _at_path(row: object, path: str) -> object:
    value = row
    for step in path.split("__"):
        if value is None:
            break
        value = value[step] if isinstance(value, dict) else getattr(value, step)
    return value


ID = Column("id", "Number", "count", on_page=False)


def in_full(columns: Sequence[Column[Read]], *, but: Collection[str] = ()) -> list[Column[Read]]:
    """A report's columns as a record's facts, with those that its page has no room for."""
    return [replace(column, on_page=True) for column in columns if column.name not in but]
