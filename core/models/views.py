from django.db import models

from core.models.people import Membership


class SavedView(models.Model):
    """A list's filters, columns and order, kept by one person under a name."""

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="views")
    report = models.CharField(max_length=64)
    name = models.CharField(max_length=60)
    query = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["membership", "report", "name"], name="one_view_a_name")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def address(self) -> str:
        return f"/{self.report}/?{self.query}"
