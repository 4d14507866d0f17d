from core.administration import queries
from core.administration.operations import notes
from core.administration.reports.notes import NOTES
from core.catalogue import Act, Facts, Record, register
from core.forms import Form, LongTextField, TextField
from core.models import Note


class NoteForm(Form):
    page = TextField(max_length=100, label="About", help_text="A record's address, such as /switches/12/.")
    text = LongTextField(label="Note")


NOTE = register(
    Record[Note](
        name="notes", right="account.use", rows=queries.notes, facts=[Facts("Note", NOTES.columns[1:])]
    )
)
register(
    Act(
        name="new",
        under="notes",
        label="Add the note",
        description="Colleagues who hold your roles read it. It has no effect on the market.",
        right="account.use",
        form=NoteForm,
        operation=notes.write_note,
    )
)
register(
    Act[Note](
        name="remove",
        label="Remove the note",
        description="It cannot be brought back.",
        right="account.use",
        record=NOTE,
        subject="note",
        operation=notes.remove_note,
        offered=lambda actor, note: note.person == actor.person,
        tone="danger",
    )
)
