"""Notices and deadlines are worded for every party alike. A page words them anew for its reader."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from core.accounts.actor import Actor
from core.catalogue.shelves import records
from core.market.time import BillingPeriod

PERIOD = re.compile(r"(?<![\w-])20\d\d-(?:0[1-9]|1[0-2])(?![\w-])")


def namer(actor: Actor, links: Iterable[str]) -> Callable[[str, str], str]:
    """Given a text and its link, puts in what the actor calls the linked thing, and the names of months."""
    wanted = defaultdict(list)
    for link in links:
        name, _, number = link.strip("/").partition("/")
        if number.isdecimal() and (record := records().get(name)) and record.title is not str:
            wanted[name].append(number)
    names = {
        record.url(row): (str(row), record.title(row))
        for record, numbers in ((records()[name], numbers) for name, numbers in wanted.items())
        if actor.may(record.right)
        for row in record.rows(actor).filter(pk__in=numbers)
    }

    def name_in(text: str, link: str) -> str:
        text = text.replace(*names[link]) if link in names else text
        return PERIOD.sub(lambda found: BillingPeriod.parse(found[0]).title, text)

    return name_in
