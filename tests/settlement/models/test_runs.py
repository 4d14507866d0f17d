import pytest
from django.db import DatabaseError, transaction

from settlement.models import Quantity, Run
from tests.market import run
from tests.settlement.support import receive

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.mark.parametrize(
    "change",
    [
        lambda: Quantity.objects.update(kwh=0),
        lambda: Quantity.objects.all().delete(),
        lambda: Run.objects.update(kind="final"),
    ],
)
def test_a_published_run_never_changes(change):
    receive()
    run("settle")
    with pytest.raises(DatabaseError, match=r"never changes|Cannot update"), transaction.atomic():
        change()
