import pytest
from django.db import DatabaseError, transaction

from core.models import AuditEntry
from tests.market import load

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("change", [lambda rows: rows.update(action="other"), lambda rows: rows.delete()])
def test_the_audit_trail_can_only_grow(change):
    load("holidays", "date,name,working\n2026-06-23,Kept,no")
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        change(AuditEntry.objects.all())
