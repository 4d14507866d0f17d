from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.models.people import Organisation, Person


class Note(models.Model):
    """A word to colleagues about a record. It has no effect on the market, and no other party reads it."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    # The writer's. A reader must hold them all, since the note may tell what the writer could see.
    roles = ArrayField(models.CharField(max_length=16))
    # The record's address, and what the writer called it.
    page = models.TextField()
    about = models.TextField()
    text = models.TextField()
    written_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["organisation", "page"], name="notes_on_a_page")]

    def __str__(self) -> str:
        return f"Note on {self.about}"
