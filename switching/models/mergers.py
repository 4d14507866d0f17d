"""The transfer of a supplier's whole portfolio."""

from django.db import models

from core.models import Organisation
from core.models.triggers import never_deleted
from switching.models.endings import ContractEnd
from switching.models.requests import SwitchRequest


class Merger(models.Model):
    supplier = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    successor = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    # The successor's first day.
    date = models.DateField()
    reason = models.TextField()
    recorded_at = models.DateTimeField()
    struck_at = models.DateTimeField(null=True)
    # The cases that passed with it, so that they can be given back.
    requests = models.ManyToManyField(SwitchRequest, related_name="+")
    contract_ends = models.ManyToManyField(ContractEnd, related_name="+")

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Merger of {self.supplier} into {self.successor}"

    def get_absolute_url(self) -> str:
        return f"/mergers/{self.pk}/"
