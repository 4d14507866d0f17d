"""Finding a thing by some of its words: for the search box, and for the fields in which it is picked."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, Generic, NamedTuple

from django.contrib.postgres.lookups import TrigramWordSimilar
from django.contrib.postgres.search import TrigramWordSimilarity
from django.db import connection
from django.db.models import Lookup, Q, QuerySet
from django.db.models.functions import Upper
from django.db.models.lookups import Regex

from core.accounts.actor import Actor
from core.catalogue.record import Subject, rows_by_id
from core.catalogue.row_type import NamesItsRow
from core.storage.prepared import prepared

# Shorter words have too few letters for a typo to be told from another word.
SHORTEST_MISTYPED = 4
# In a word up to this length, two swapped letters can spoil most of its trigrams.
LONGEST_SWAPPED = 7
MOST_CANDIDATES = 200
# A table, and its columns that are searched.
Source = tuple[str, tuple[str, ...]]


class Hit(NamedTuple):
    title: str
    code: str
    url: str
    kind: str = ""


class Likeness(Enum):
    AS_TYPED = auto()
    # Or with two neighbours swapped.
    SWAPPED = auto()
    # Or with enough of its trigrams.
    SIMILAR = auto()


def _having(paths: Sequence[str], likeness: Likeness, text: str, pattern: str) -> Q:
    if likeness == Likeness.AS_TYPED:
        return Q(*((f"{path}__icontains", text) for path in paths), _connector=Q.OR)
    tests: list[tuple[type[Lookup[Any]], str]] = [(Regex, pattern)]
    if likeness == Likeness.SIMILAR:
        tests.append((TrigramWordSimilar, text))
    return Q(*(test(Upper(path), sought) for path in paths for test, sought in tests), _connector=Q.OR)


class Word:
    """What is looked for: as typed, or else with a typo forgiven."""

    def __init__(self, text: str, *, roughly: bool = False) -> None:
        self.text, self.likeness = text, Likeness.AS_TYPED
        if roughly and len(text) >= SHORTEST_MISTYPED:
            # A number is like thousands of others, so only swapped digits are forgiven.
            self.likeness = Likeness.SWAPPED if text.isdecimal() else Likeness.SIMILAR
        places = range(len(text) - 1 if len(text) <= LONGEST_SWAPPED or text.isdecimal() else 0)
        swapped = {text[:at] + text[at + 1] + text[at] + text[at + 2 :] for at in places}
        self.pattern = "|".join(re.escape(each.upper()) for each in sorted({text, *swapped}))

    def is_in(self, paths: Sequence[str]) -> Q:
        return _having(paths, self.likeness, self.text, self.pattern)

    def candidates(self, sources: Collection[Source]) -> dict[Source, list[int]]:
        """The first rows that have it, whoever's they are. In one query, which spares most finders theirs."""
        test = {
            Likeness.AS_TYPED: "UPPER({0}) LIKE UPPER(%(like)s)",
            Likeness.SWAPPED: "UPPER({0}) ~ %(pattern)s",
            Likeness.SIMILAR: "UPPER({0}) ~ %(pattern)s OR UPPER({0}) %%> %(text)s",
        }[self.likeness]
        quoted = connection.ops.quote_name
        arrays = [
            f"ARRAY(SELECT id FROM {quoted(table)} WHERE {' OR '.join(test.format(quoted(each)) for each in columns)}"
            f" LIMIT {MOST_CANDIDATES + 1})"
            for table, columns in sources
        ]
        like = f"%{connection.ops.prep_for_like_query(self.text)}%"
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT {', '.join(arrays)}", {"text": self.text, "pattern": self.pattern, "like": like}
            )
            return dict(zip(sources, cursor.fetchone(), strict=True))


@prepared
def _matching(
    finder: "Finder[Subject]",
    actor: Actor,
    forms: tuple[Likeness, ...],
    ways: tuple[str, ...],
    most: int,
    **given: Any,
) -> QuerySet[Subject]:
    """`given` has each word's text and pattern, all the words as one text, and the candidates' ids for each way."""
    rows = finder.rows(actor).filter(
        *(
            _having(finder.paths, form, given[f"text{at}"], given[f"pattern{at}"])
            for at, form in enumerate(forms)
        ),
        Q(*((f"{way}__among", given[way]) for way in ways), _connector=Q.OR),
    )
    if any(form != Likeness.AS_TYPED for form in forms):
        first, *others = (TrigramWordSimilarity(given["text"], path) for path in finder.paths)
        rows = rows.order_by(sum(others, first).desc(), "-pk")
    return rows[:most]


@dataclass(frozen=True, kw_only=True, eq=False)
class Finder(NamesItsRow, Generic[Subject]):
    # What one is called, such as "Customer".
    name: str
    right: str
    rows: Callable[[Actor], QuerySet[Subject]]
    # Only what the actor may read, or a search would tell what the page hides.
    paths: Sequence[str]
    hit: Callable[[Subject], Hit]
    # For a path that is an annotation: the field that it shows.
    stored_as: Mapping[str, str] = field(default_factory=dict)
    # People know it by its number, as in "12" or "switch 12".
    is_numbered: bool = False
    row_type: Any = None

    @cached_property
    def sources(self) -> dict[str, Source]:
        """By the path that leads to each."""
        tables, columns = {}, defaultdict(list)
        for path in self.paths:
            *relations, name = self.stored_as.get(path, path).split("__")
            model, way = self.row_type, "__".join(relations) or "pk"
            for relation in relations:
                model = model._meta.get_field(relation).related_model
            tables[way] = model._meta.db_table
            columns[way].append(model._meta.get_field(name).column)
        return {way: (table, tuple(columns[way])) for way, table in tables.items()}

    def numbered(self, actor: Actor, text: str) -> list[Hit]:
        number = text.lower().removeprefix(self.name.lower()).strip()
        is_number = self.is_numbered and re.fullmatch(r"[1-9][0-9]{0,8}", number)
        return self._hits(rows_by_id(self.rows, actor, ids=[int(number)])) if is_number else []

    def find(
        self, actor: Actor, words: Sequence[Word], candidates: Mapping[Source, list[int]], most: int
    ) -> list[Hit]:
        among = {way: candidates[source] for way, source in self.sources.items() if candidates[source]}
        if not among:
            return []
        if max(map(len, among.values())) > MOST_CANDIDATES:
            among = {}
        given: dict[str, object] = {**among, "text": " ".join(word.text for word in words)}
        for at, word in enumerate(words):
            given |= {f"text{at}": word.text, f"pattern{at}": word.pattern}
        forms = tuple(word.likeness for word in words)
        return self._hits(_matching(self, actor, forms, tuple(among), most, **given))

    def _hits(self, rows: Sequence[Subject]) -> list[Hit]:
        return [self.hit(row)._replace(kind=self.name) for row in rows]


@dataclass(frozen=True, kw_only=True, eq=False)
class Picker:
    """Offers what the portal knows in each field of these names, so that nobody types a code."""

    name: str
    fields: Collection[str]
    right: str
    rows: Callable[[Actor], QuerySet[Any]]
    # The path of the value, and that of its name if it has one.
    paths: Sequence[str]
    # A form may also bring a new one, so the list only suggests.
    is_open: bool = False
    # The form's other fields that narrow it, such as a run's period.
    within: Sequence[str] = ()
    # What leaving it blank means, if not any or none.
    blank: str = ""

    def choices(self, actor: Actor, most: int, text: str = "", **within: str) -> dict[str, str]:
        # A page's first list is the same query each time.
        rows = (
            _choices(self, actor, most, text, **within)
            if text or within
            else _first_choices(self, actor, most)
        )
        return {str(value): " ".join(filter(None, name)) for value, *name in rows}


def _choices(picker: Picker, actor: Actor, most: int, text: str = "", /, **within: str) -> QuerySet[Any, Any]:
    rows = picker.rows(actor).filter(**within)
    for word in text.split():
        rows = rows.filter(Word(word).is_in(picker.paths))
    return rows.values_list(*picker.paths)[:most]


_first_choices = prepared(_choices)
