"""One search of everything that a person may see."""

from difflib import get_close_matches

from django.db import connection, transaction

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue import Column, Hit, Report, register
from core.catalogue.finder import SHORTEST_MISTYPED, Word
from core.forms import Arguments, Form, TextField

OF_A_KIND, MOST_WORDS = 8, 6
# Of a word's trigrams. Two swapped letters in eight leave 0.44.
LIKENESS = "0.4"


class SearchArguments(Form):
    q = TextField(required=False, label="Search", help_text="A name, an account, a SEIN, a code or a number.")


def _lists(actor: Actor, text: str, *, roughly: bool) -> list[Hit]:
    def is_in(word: str, title: str) -> bool:
        return word in title or (roughly and bool(get_close_matches(word, title.split(), 1, 0.8)))

    return [
        Hit(report.title, "", f"/{report.name}/", "List")
        for report in catalogue.reports().values()
        if actor.may(report.right) and all(is_in(word, report.title.lower()) for word in text.lower().split())
    ]


def _everywhere(actor: Actor, text: str, *, roughly: bool) -> list[Hit]:
    finders = [finder for finder in catalogue.finders().values() if actor.may(finder.right)]
    words, hits = [Word(word, roughly=roughly) for word in text.split()], list[Hit]()
    longest = max(words, key=lambda word: len(word.text))
    candidates = longest.candidates({source for finder in finders for source in finder.sources.values()})
    for finder in finders:
        numbered = [] if roughly else finder.numbered(actor, text)
        hits += dict.fromkeys([*numbered, *finder.find(actor, words, candidates, OF_A_KIND)])
    # Notices only speak of the other things, so they come last.
    hits.sort(key=lambda hit: hit.url.startswith("/notices/"))
    return _lists(actor, text, roughly=roughly)[:OF_A_KIND] + hits


def _search(actor: Actor, given: Arguments) -> list[Hit]:
    text = " ".join(given["q"].split()[:MOST_WORDS])
    if not text:
        return []
    hits = _everywhere(actor, text, roughly=False)
    if hits or max(map(len, text.split())) < SHORTEST_MISTYPED:
        return hits
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT set_config('pg_trgm.word_similarity_threshold', %s, true)", [LIKENESS])
        return _everywhere(actor, text, roughly=True)


register(
    Report[Hit](
        name="search",
        title="Search",
        description=f"Up to {OF_A_KIND} of each kind, among what you may see. If nothing has the words, the nearest.",
        right="account.use",
        form=SearchArguments,
        rows=_search,
        is_sortable=False,
        key=["url"],
        columns=[
            Column("kind", "Kind"),
            Column("title", "Name", link=lambda hit: hit.url),
            Column("code", "Code", "code"),
            Column("url", "Page", on_page=False),
        ],
        template="core/search.html",
    )
)
