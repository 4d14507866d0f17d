"""Notices and deadlines are worded for every party alike. A page words them anew for its reader."""

from collections import defaultdict
from collections.abc import Callable, Collection

from core.accounts.actor import Actor
from core.catalogue.plain_names import CODE, participant_names, plainly, with_months
from core.catalogue.record import rows_by_id
from core.catalogue.shelves import records


def _record_of(link: str) -> str:
    """An act's address begins with its record's."""
    return "/".join([*link.split("/")[:3], ""])


def namer(
    actor: Actor, texts: Collection[tuple[str, str]], *, has_codes: bool = False
) -> Callable[[str, str], str]:
    """For each of these texts with its link, puts in what the actor calls the linked thing, and the names of months.

    With `has_codes`, a text whose thing has no name of its own gets those of the participants in it.
    """
    wanted = defaultdict(list)
    for _, link in texts:
        name, _, number = _record_of(link).strip("/").partition("/")
        if number.isdecimal() and (record := records().get(name)) and record.title is not plainly:
            wanted[name].append(int(number))
    names = {
        record.url(row): (str(row), record.title(row))
        for record, numbers in ((records()[name], numbers) for name, numbers in wanted.items())
        if actor.may(record.right)
        for row in rows_by_id(record.rows, actor, record.title_joins, ids=numbers)
    }
    if has_codes:
        unnamed = (text for text, link in texts if _record_of(link) not in names)
        participant_names({code for text in unnamed for code in CODE.findall(text)})

    def name_in(text: str, link: str) -> str:
        if both := names.get(_record_of(link)):
            return with_months(text.replace(*both))
        return plainly(text) if has_codes else with_months(text)

    return name_in
