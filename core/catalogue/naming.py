"""Notices and deadlines are worded for every party alike. A page words them anew for its reader."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from core.accounts.actor import Actor
from core.catalogue.plain_names import plainly, with_months
from core.catalogue.shelves import records


def _record_of(link: str) -> str:
    """An act's address begins with its record's."""
    return "/".join([*link.split("/")[:3], ""])


def namer(
    actor: Actor, links: Iterable[str], otherwise: Callable[[str], str] = with_months
) -> Callable[[str, str], str]:
    """Given a text and its link, puts in what the actor calls the linked thing, and the names of months."""
    wanted = defaultdict(list)
    for link in links:
        name, _, number = _record_of(link).strip("/").partition("/")
        if number.isdecimal() and (record := records().get(name)) and record.title is not plainly:
            wanted[name].append(number)
    names = {
        record.url(row): (str(row), record.title(row))
        for record, numbers in ((records()[name], numbers) for name, numbers in wanted.items())
        if actor.may(record.right)
        for row in record.rows(actor).filter(pk__in=numbers)
    }

    def name_in(text: str, link: str) -> str:
        both = names.get(_record_of(link))
        return with_months(text.replace(*both)) if both else otherwise(text)

    return name_in
