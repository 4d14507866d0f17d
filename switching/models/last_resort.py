"""A last-resort event, and each facility in it."""

from django.db import models

from core.models import Organisation, Upload
from core.models.triggers import never_deleted
from registry.models import Facility


class LastResortEvent(models.Model):
    """Retail Rules 3.4."""

    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    transfer_date = models.DateField()
    reason = models.TextField()
    declared_at = models.DateTimeField()
    # The first moment that is too late to file.
    closes_at = models.DateTimeField()
    # None for each facility's own utility.
    solr = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    # When it was found never to have been.
    struck_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "last-resort event"
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Last-resort event of {self.supplier}"

    def get_absolute_url(self) -> str:
        return f"/last-resort/{self.pk}/"


class Transfer(models.Model):
    """One facility in a last-resort event. Once filed, it is the request to switch to the supplier of last resort."""

    class Status(models.TextChoices):
        NOTIFIED = "notified"
        CHOSEN = "chosen"
        DECLINED = "declined"
        FILED = "filed"
        TRANSFERRED = "transferred"
        NOT_FILED = "not filed"
        # Since a correction, the event does not concern the facility.
        VOID = "void"

    event = models.ForeignKey(LastResortEvent, models.PROTECT, related_name="transfers")
    facility = models.ForeignKey(Facility, models.PROTECT, related_name="transfers")
    solr = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=16, choices=Status, default=Status.NOTIFIED)
    # The event's date, or the defaulter's first day if that is later.
    start_date = models.DateField(null=True)
    chosen_at = models.DateTimeField(null=True)
    chosen_by = models.TextField(blank=True)
    filed_at = models.DateTimeField(null=True)
    # The joint attestation, unless the customer chose in the portal.
    document = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["event", "facility"], name="one_transfer")]
        indexes = [models.Index(fields=["status"], name="transfers_by_status")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Last resort for {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/transfers/{self.pk}/"
