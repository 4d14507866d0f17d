"""Finding a thing by some of its words: for the search box, and for the fields in which it is picked."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from django.contrib.postgres.lookups import TrigramWordSimilar
from django.contrib.postgres.search import TrigramWordSimilarity
from django.db.models import Q, QuerySet
from django.db.models.functions import Upper
from django.db.models.lookups import Contains

from core.accounts.actor import Actor
from core.catalogue.record import Subject

# From a path to the condition that it holds the word that is looked for.
Holds = Callable[[str], Q]
# Shorter words have too few letters for a typo to be told from another word.
SHORTEST_MISTYPED = 4
# In a word up to this length, two swapped letters can spoil most of its trigrams.
LONGEST_SWAPPED = 7


class Hit(NamedTuple):
    title: str
    code: str
    url: str
    kind: str = ""


def holding(word: str, *, roughly: bool = False) -> Holds:
    if roughly and len(word) >= SHORTEST_MISTYPED:
        word, places = word.upper(), range(len(word) - 1 if len(word) <= LONGEST_SWAPPED else 0)
        swapped = sorted({word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in places})
        return lambda path: Q(
            TrigramWordSimilar(Upper(path), word),
            *(Contains(Upper(path), each) for each in swapped),
            _connector=Q.OR,
        )
    return lambda path: Q((f"{path}__icontains", word))


@dataclass(frozen=True, kw_only=True)
class Finder(Generic[Subject]):
    # What one is called, such as "Customer".
    name: str
    right: str
    rows: Callable[[Actor], QuerySet[Subject]]
    # Only what the actor may read, or a search would tell what the page hides.
    paths: Sequence[str]
    hit: Callable[[Subject], Hit]
    # Finds few candidates by an index, where the paths lead through joins.
    candidates: Callable[[Holds], Q] | None = None
    # People know it by its number, as in "12" or "switch 12".
    is_numbered: bool = False

    def find(self, actor: Actor, text: str, most: int, *, roughly: bool = False) -> list[Hit]:
        rows, number = self.rows(actor), text.lower().removeprefix(self.name.lower()).strip()
        is_number = self.is_numbered and re.fullmatch(r"[1-9][0-9]{0,8}", number)
        numbered = list(rows.filter(pk=number)) if is_number else []
        for word in text.split():
            holds = holding(word, roughly=roughly)
            rows = rows.filter(Q(*map(holds, self.paths), _connector=Q.OR))
            rows = rows.filter(self.candidates(holds)) if self.candidates else rows
        if roughly:
            first, *others = (TrigramWordSimilarity(text, path) for path in self.paths)
            rows = rows.order_by(sum(others, first).desc(), "-pk")
        return [self.hit(row)._replace(kind=self.name) for row in dict.fromkeys([*numbered, *rows[:most]])]


@dataclass(frozen=True, kw_only=True)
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
        rows = self.rows(actor).filter(**within)
        for word in text.split():
            rows = rows.filter(Q(*map(holding(word), self.paths), _connector=Q.OR))
        return {
            str(value): " ".join(filter(None, name)) for value, *name in rows.values_list(*self.paths)[:most]
        }
