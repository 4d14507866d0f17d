"""Writing and removing a note to colleagues."""

import re
from datetime import datetime

from core import catalogue
from core.accounts.actor import Actor
from core.market.outcome import Outcome
from core.market.refusals import BadInput, Finding, NotAllowed
from core.models import Note


def write_note(*, actor: Actor, page: str, text: str, now: datetime) -> Outcome:
    if actor.person is None:
        raise NotAllowed("A note is written by a person who is signed in.")
    named = re.fullmatch(r"/([\w-]+)/([0-9]{1,18})/", page)
    if not (named and (record := catalogue.records().get(named[1]))):
        fault = Finding("Give a record's address, such as /switches/12/.", subject="page")
        raise BadInput("An argument is wrong.", findings=[fault])
    row = record.find(actor, int(named[2]))
    note = Note.objects.create(
        organisation=actor.organisation,
        person=actor.person,
        roles=sorted(actor.roles & set(actor.organisation.roles)),
        page=record.url(row),
        about=record.title(row),
        text=text,
        written_at=now,
    )
    return Outcome("The note is added.", link=note.page, id=note.pk)


def remove_note(*, actor: Actor, note: Note, now: datetime) -> Outcome:
    if note.person != actor.person:
        raise NotAllowed("Only its writer removes a note.")
    note.delete()
    return Outcome("The note is removed.", link=note.page)
