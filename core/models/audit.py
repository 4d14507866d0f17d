from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from core.models.indexes import searchable
from core.models.people import Organisation, Person
from core.models.triggers import append_only


class AuditEntry(models.Model):
    recorded_at = models.DateTimeField()
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+", db_index=False)
    actor_name = models.TextField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # The actor's market roles. None where they were not recorded.
    roles = ArrayField(models.CharField(max_length=16), null=True)
    channel = models.CharField(max_length=16)
    action = models.TextField()
    subject = models.TextField()
    subject_key = models.TextField(blank=True)
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        verbose_name_plural = "audit entries"
        indexes = [
            models.Index(fields=["subject_key"], name="audit_by_subject"),
            searchable("actor_name", "action", "subject", name="audit_search"),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.actor_name} {self.action} {self.subject}"

    @property
    def details_text(self) -> str:
        return "; ".join(f"{name.replace('_', ' ')}: {value}" for name, value in self.details.items())
