"""The release of customer information, and its log."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.models import Organisation, Upload
from core.models.triggers import append_only, never_deleted
from registry.models import Facility


class Release(models.Model):
    """A supplier's request for a customer's information, and the consent to it (Disclosure Manual 5)."""

    class Scope(models.TextChoices):
        CONTACT = "contact", "Name, addresses and contacts"
        METERING = "metering", "Metering and connection details"
        LOAD = "load", "Metered quantities and load profile"

    class Status(models.TextChoices):
        ASKED = "asked"
        # A signed consent waits for the CRB's check.
        TO_VERIFY = "to verify"
        CONSENTED = "consented"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="releases")
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    purpose = models.TextField()
    scope = ArrayField(models.CharField(max_length=16))
    last_date = models.DateField()
    status = models.CharField(max_length=16, choices=Status)
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    fee_php = models.DecimalField(max_digits=18, decimal_places=2)
    fee_reference = models.CharField(max_length=200, blank=True)
    asked_at = models.DateTimeField()
    answered_at = models.DateTimeField(null=True)
    answered_by = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Information on {self.facility} for {self.supplier}"

    def get_absolute_url(self) -> str:
        return f"/releases/{self.pk}/"


class ReleaseEntry(models.Model):
    """Each time that information left the portal under a consent."""

    release = models.ForeignKey(Release, models.PROTECT, related_name="entries")
    what = models.TextField()
    to = models.TextField()
    released_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.what} to {self.to}"
