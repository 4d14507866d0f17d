"""A customer's move to another site."""

from django.db import models
from django.db.models import Q

from core.models import Organisation
from core.models.triggers import never_deleted
from registry.models import Facility, GridPoint


class Relocation(models.Model):
    """Retail Rules 3.2.3."""

    class Status(models.TextChoices):
        ASKED = "asked"
        AGREED = "agreed"
        DECLINED = "declined"
        # It has a new certificate, or no supplier to ask.
        NOTIFIED = "notified"
        DONE = "done"
        WITHDRAWN = "withdrawn"

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="relocations")
    # The first day at the new site.
    date = models.DateField()
    service_address = models.CharField(max_length=500)
    grid_point = models.ForeignKey(GridPoint, models.PROTECT, null=True, related_name="+")
    has_new_certificate = models.BooleanField()
    supplier = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=16, choices=Status)
    reason = models.TextField(blank=True)
    notified_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["facility"],
                condition=~Q(status__in=["done", "withdrawn"]),
                name="one_open_relocation",
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Relocation of {self.facility}"

    def get_absolute_url(self) -> str:
        return f"/relocations/{self.pk}/"

    @property
    def is_open(self) -> bool:
        return self.status not in (self.Status.DONE, self.Status.WITHDRAWN)
