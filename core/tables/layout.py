"""Which columns a kind of file has, and how to find them in a header."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import Any, Self

from core.market.refusals import BadInput, Finding
from core.tables.cells import quoted
from core.tables.measures import UNITS, Unit, unit_alone, unit_in, without_unit
from core.tables.titles import is_row_of_units, is_value, joined

# Title lines and empty rows may stand above the header.
HEADER_WITHIN_LINES = 100
# As in a spreadsheet.
MOST_COLUMNS = 16_384
# As in the title "Solar plant, 10 MW", which says nothing of the columns.
_AMOUNT = re.compile(r"\d ?[kMG]?Wh?\b", re.IGNORECASE)
# What a sender says of a file, each of the type that its form field gives.
Options = Mapping[str, Any]


class Unreadable(ValueError):
    """A file, or a place in it, cannot be read."""

    def __init__(self, message: str, *, line: int | None = None, column: str = "") -> None:
        super().__init__(message)
        self.line = line
        self.column = column


@lru_cache(4096)
def header_key(text: str) -> str:
    """Case, spacing and punctuation do not tell headers apart."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


class NoHeader(Unreadable):
    """No row names every needed column. `matches` says how near the nearest came."""

    def __init__(self, message: str, *, line: int | None, matches: int) -> None:
        super().__init__(message, line=line)
        self.matches = matches


class UnclearHeader(Unreadable):
    """The header is there, but the sender has to say which column is meant, or in which unit."""


class UnknownLayout(BadInput):
    """No row of the file names the columns that are needed. The mapping page is offered for it."""

    @classmethod
    def of(cls, findings: Sequence[Finding]) -> Self:
        remedy = "Say once which column holds what, and the portal remembers it for your later files."
        return cls("Nothing was stored: the layout is not known.", remedy=remedy, findings=findings)


@dataclass(frozen=True)
class Header:
    # Its last, if it has a second row or a row of units.
    line: int
    # None where the file has no header, so that no row can be too long.
    width: int | None
    positions: Mapping[str, int]
    titles: Mapping[str, str]
    above: Sequence[Sequence[str]] = ()
    # Its own rows, whole.
    rows: Sequence[Sequence[str]] = ()
    has_row_of_units: bool = False
    # The unit of each column that has one, and what turns its figures into the field's own unit.
    units: Mapping[str, Unit] = field(default_factory=dict)
    scales: Mapping[str, Fraction] = field(default_factory=dict)
    # The needed fields that say what a row is about.
    keys: Sequence[str] = ()
    # By position: the titles of the columns that are neither read nor known to be spare.
    unread: Mapping[int, str] = field(default_factory=dict)
    # By their headers' keys: the fields that have no column.
    unfound: Mapping[str, str] = field(default_factory=dict)
    # In separated text, only a row of this many cells may have values to the right of the last title.
    breadth: int | None = None

    def beyond(self, cells: int) -> range:
        """The places at which a value shows that a row of so many cells has had one split."""
        if self.width is None or self.breadth in (None, cells):
            return range(0)
        return range(self.width, cells)

    def watched(self, cells: int) -> list[int]:
        """The places in such a row at which a value is not read, and needs a warning."""
        untitled = () if self.beyond(cells) else range(self.width or 0, min(cells, MOST_COLUMNS))
        return [at for at in (*self.unread, *untitled) if at < cells and at not in self.positions.values()]

    def why_unread(self, at: int) -> str:
        if not (title := self.unread.get(at)):
            return f"Column {at + 1} has values but no header, and was not read."
        said = f"Column {quoted(title)} has values, and was not read."
        if alike := _resembled(header_key(title[:200]), self.unfound):
            said += (
                f" It resembles {alike}: if it is that, rename it, or read it with --column {alike}={at + 1}."
            )
        return said


@dataclass(frozen=True)
class Layout:
    # Each field, with the other headers under which it comes.
    fields: Mapping[str, Sequence[str]]
    # Given the fields found, names the columns that are still needed.
    lacking: Callable[[Set[str]], list[str]]
    # The sender's own choice for a field: a header, its occurrence as in kWh#2, or a column's number.
    chosen: Mapping[str, str] = field(default_factory=dict)
    has_header: bool = True
    advice: str = "To read another header, name it with --column FIELD=HEADER."
    # Headers that stand for a field only where it has no column under its own.
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Headers of the known layout that are not read, and need no warning.
    spare: Sequence[str] = ()
    # Each column of the portal's own list of these things, by name and label. Spare only in a file that has all.
    listed: Sequence[tuple[str, str]] = ()
    # The unit of each field whose name does not give it.
    units: Mapping[str, str] = field(default_factory=dict)
    # The unit that the sender says the figures are in.
    given_unit: Unit | None = None

    def told(self, options: Options) -> Self:
        """With what the sender says about this file."""
        chosen = self.chosen or options.get("column") or {}
        if unknown := chosen.keys() - self.fields.keys() - self.chosen.keys():
            raise BadInput(
                f"--column names {quoted(min(unknown))}, which is no field.",
                remedy=f"The fields are: {', '.join(self.fields)}.",
            )
        return replace(self, chosen=chosen, given_unit=UNITS.get(options.get("unit", "").lower()))

    def numbered(self) -> Header:
        positions = {name: int(number) - 1 for name, number in self.chosen.items()}
        if lacking := self.lacking(positions.keys()):
            raise Unreadable(f"No column is chosen for {', '.join(lacking)}. {self.advice}".strip())
        return self._with_units(Header(0, None, positions, self.chosen, keys=self._keys(positions)), {})

    def find(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Header:
        """The first row, or pair of rows, that names every needed column."""
        nearest: NoHeader | None = None
        above: list[Sequence[str]] = []
        looked_at = 0
        for (line, cells), (next_line, below) in pairwise(chain(rows, [(0, [])])):
            if not any(map(str.strip, cells)):
                above.append([])
                continue
            looked_at += len(cells) - cells.count("")
            if max(len(cells), looked_at) > MOST_COLUMNS:
                break
            named = self.columns_in(cells)
            is_upper_half = self._is_upper_half(cells, below, named)
            if is_upper_half and not self._unfound(both := self._columns_in_pair(cells, below)):
                return self._header(Header(next_line, None, {}, {}, above, [cells, below]), both)
            if not (lacking := self._unfound(named)):
                header = Header(line, None, {}, {}, above, [cells])
                if is_row_of_units(below):
                    header = replace(header, line=next_line, rows=[cells, below], has_row_of_units=True)
                return self._header(header, named)
            above.append(cells)
            if nearest is None or len(named) > nearest.matches:
                nearest = NoHeader(self.why_not(cells, lacking), line=line, matches=len(named))
        cause = f"A line has more than {MOST_COLUMNS:,} cells." if looked_at else "The file is empty."
        raise nearest or NoHeader(cause, line=None, matches=-1)

    def why_not(self, cells: Sequence[str], lacking: Sequence[str]) -> str:
        seen = ", ".join(" ".join(cell.split())[:40] for cell in cells[:20] if cell.strip())
        return f"There is no column {', '.join(lacking)}. This line has: {seen}. {self.advice}".strip()

    def converts(self, unit: Unit, own: Unit) -> bool:
        return unit.quantity == own.quantity

    def unit_of(self, name: str) -> Unit | None:
        return UNITS[self.units[name].lower()] if name in self.units else unit_in(name)

    @property
    def has_units(self) -> bool:
        return any(map(self.unit_of, self.fields))

    def columns_in(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """Each field that the row names, with its columns. A better claim to either stands over a worse."""
        keys = [header_key(cell[:200]) for cell in cells]
        named = {name: self._chosen(title, cells, keys) for name, title in self.chosen.items()}
        named = {name: columns for name, columns in named.items() if columns}
        titles = {at: cell for at, cell in enumerate(cells) if keys[at] and not is_value(cell)}
        in_units = {at: found for at, cell in titles.items() if (found := self._in_a_unit(cell))}

        def claim(claims: Mapping[int, str | None]) -> None:
            taken = {*chain(*named.values())}
            settled = {*named, *self.chosen}
            for at, name in claims.items():
                if name and name not in settled and at not in taken:
                    named.setdefault(name, []).append(at)

        claim({at: name for at, (name, unit) in in_units.items() if unit == self.given_unit})
        claim({at: self._by_name.get(keys[at]) for at in titles})
        claim({at: self._by_label.get(keys[at]) for at in titles})
        # An optional field takes no column of another quantity, such as reactive energy.
        fitting = {
            at: name
            for at, (name, unit) in in_units.items()
            if self.converts(unit, self.unit_of(name) or unit)
        }
        claim({at: name for at, name in fitting.items() if keys[at] not in self._spare})
        if self.lacking(named.keys()):
            claim({at: name for at, (name, _) in in_units.items()})
        for at in titles:
            # The customers' list heads the name "Customer", which is also an optional field of theirs.
            label, name = self._by_label.get(keys[at], ""), self._by_name.get(keys[at], "")
            if label in self.lacking(named.keys()) and named.get(name) == [at] and name not in self.chosen:
                named[label] = named.pop(name)
        return named

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return {header_key(title): name for name, more in self.fields.items() for title in (name, *more)}

    @cached_property
    def _by_label(self) -> dict[str, str]:
        """Without any label that two fields share."""
        pairs = {(header_key(title), name) for name in self.fields for title in self.labels.get(name, ())}
        keys = [key for key, _ in pairs]
        return {key: name for key, name in pairs if keys.count(key) == 1}

    @cached_property
    def _by_figure(self) -> dict[str, list[tuple[str, Unit]]]:
        """The fields that have a unit, by what is left of their headers without it."""
        found: dict[str, list[tuple[str, Unit]]] = {}
        for name, more in self.fields.items():
            if own := self.unit_of(name):
                for title in (name, *more, *self.labels.get(name, ())):
                    found.setdefault(header_key(without_unit(title)), []).append((name, own))
        return found

    @cached_property
    def _spare(self) -> set[str]:
        return set(map(header_key, self.spare))

    def _in_a_unit(self, title: str) -> tuple[str, Unit] | None:
        """The field and the unit of a header such as MWH_DEL or "kwh_del (MWh)"."""
        if self._by_figure and (unit := unit_in(title)):
            for name, own in self._by_figure.get(header_key(without_unit(title)), ()):
                if self.converts(unit, own) or unit_in(title.partition("(")[0]) in (own, None):
                    return name, unit
        return None

    def _chosen(self, choice: str, cells: Sequence[str], keys: Sequence[str]) -> list[int]:
        title, _, number = choice.rpartition("#")
        is_counted = number.isascii() and number.isdigit() and 0 < len(number.lstrip("0")) < 6
        wanted = header_key(choice)
        if is_counted and not title:
            # A row of data must not be taken for the header, nor a title line.
            at, is_all_numbers = int(number) - 1, all(n.lstrip("#").isdigit() for n in self.chosen.values())
            is_header = at < len(cells) and not any(map(is_value, cells))
            if is_header and (keys[at] or not is_all_numbers):
                return [at]
            return [at for at, key in enumerate(keys) if key == wanted and self._by_name.keys() & keys]
        if is_counted and choice not in map(str.strip, cells):
            return [at for at, key in enumerate(keys) if key == header_key(title)][int(number) - 1 :][:1]
        alike = [at for at, key in enumerate(keys) if key == wanted and cells[at].strip()]
        return [at for at in alike if " ".join(cells[at].split()) == choice] or alike

    def _unfound(self, named: Mapping[str, list[int]]) -> list[str]:
        unfound = [title for name, title in self.chosen.items() if name not in named]
        return unfound or self.lacking(named.keys())

    def _is_upper_half(
        self, cells: Sequence[str], below: Sequence[str], named: Mapping[str, list[int]]
    ) -> bool:
        """Whether the row names more together with the next than either does alone."""
        if len(below) > MOST_COLUMNS or not any(map(str.strip, below)) or any(map(is_value, below)):
            return False
        alone = max(len(named), len(self.columns_in(below)))
        return len(self._columns_in_pair(cells, below)) > alone

    def _columns_in_pair(self, upper: Sequence[str], lower: Sequence[str]) -> dict[str, list[int]]:
        titles = joined(upper, lower)
        named = self.columns_in(titles)
        for name, columns in self.columns_in(lower).items():
            if name not in named and {*chain(*named.values())}.isdisjoint(columns):
                named[name] = columns
        return named

    def _header(self, header: Header, named: Mapping[str, list[int]]) -> Header:
        is_pair = len(header.rows) == 2 and not header.has_row_of_units
        cells = joined(*header.rows) if is_pair else [" ".join(cell.split()) for cell in header.rows[0]]
        for name, (first, *others) in named.items():
            if others:
                raise UnclearHeader(
                    f"Columns {first + 1} and {others[0] + 1} both stand for {name}. Choose one"
                    f" with --column {name}={others[0] + 1}, or remove or rename the other.",
                    line=header.line,
                    column=cells[first],
                )
        positions = {name: columns[0] for name, columns in named.items()}
        if len(set(positions.values())) < len(positions):
            raise UnclearHeader("One column is chosen for two fields.", line=header.line)
        keys, spare = {header_key(title[:200]) for title in cells}, self._spare
        if all(keys & set(map(header_key, column)) for column in self.listed):
            spare = spare | {header_key(title) for column in self.listed for title in column}
        width = max([0, *positions.values(), *(at for at, cell in enumerate(cells) if cell)]) + 1
        header = replace(
            header,
            width=width,
            positions=positions,
            titles={name: cells[at] or str(at + 1) for name, at in positions.items()},
            keys=self._keys(positions),
            unread={
                at: title
                for at, title in enumerate(cells[:width])
                if at not in positions.values() and header_key(title[:200]) not in spare
            },
            unfound={
                key: name for key, name in (self._by_label | self._by_name).items() if name not in named
            },
        )
        under = dict(enumerate(header.rows[-1])) if len(header.rows) == 2 else {}
        stated = {
            name: unit_alone(under.get(at, "")) or self._stated(name, cells[at])
            for name, at in positions.items()
        }
        # A cell that spans several columns may give their unit, for titles that have none.
        over = joined(header.above[-1] if header.above else [], cells)
        for name, at in positions.items():
            own, unit = self.unit_of(name), unit_in(_AMOUNT.sub("", over[at]))
            if own and unit and unit.quantity == own.quantity and not (unit_in(cells[at]) or self.given_unit):
                stated[name] = stated[name] or unit
        return self._with_units(header, stated)

    def _stated(self, name: str, title: str) -> Unit | None:
        """A field's own name is only the template's word, so it says nothing against the sender's."""
        return None if self._by_name.get(header_key(title)) == name else unit_in(title, self.unit_of(name))

    def _keys(self, positions: Mapping[str, int]) -> list[str]:
        needed = [name for name in positions if self.lacking(positions.keys() - {name})]
        return [name for name in needed if not self.unit_of(name)]

    def _with_units(self, header: Header, stated: Mapping[str, Unit | None]) -> Header:
        given, units, scales = self.given_unit, {}, {}
        # Where one header names the given unit, the option is about that column and those that name none.
        is_mixed = given in stated.values()
        for name, title in header.titles.items():
            if not (own := self.unit_of(name)):
                continue
            said = stated.get(name)
            unit = own
            if given and self.converts(given, own) and not (is_mixed and (said or unit_in(title)) == own):
                unit = given
            if said not in (None, unit):
                remedy = f"Convert it with --unit {said}."
                if not self.converts(said, own):
                    remedy = (
                        f"No --unit converts {said.quantity} to {own.quantity}: choose another with --column."
                    )
                message = f"This column is in {said}, but {name} would be read in {unit}. {remedy}"
                raise UnclearHeader(message, line=header.line, column=title)
            units[name], scales[name] = unit, unit.size / own.size
        if given and given not in units.values():
            raise UnclearHeader(
                f"No column that is read can be in {given}. Leave out --unit.", line=header.line
            )
        return replace(header, units=units, scales=scales)


def _resembled(key: str, fields: Mapping[str, str]) -> str | None:
    """The field with a header that is spelt nearly so, or that one of the two holds whole."""
    close = get_close_matches(key, fields, 1, 0.65)
    within = [other for other in fields if min(len(key), len(other)) > 2 and (key in other or other in key)]
    return next((fields[other] for other in close + within), None)
