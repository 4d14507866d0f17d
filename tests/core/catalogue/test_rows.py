import pytest

from core.catalogue.rows import Expanded
from core.models import Organisation

pytestmark = pytest.mark.usefixtures("small_market")


@pytest.mark.parametrize(("start", "stop"), [(0, 2), (2, 4), (3, 6), (1, 9), (8, 20), (9, 12)])
def test_a_page_of_packed_rows_may_begin_and_end_inside_one(start, stop):
    stored = Organisation.objects.filter(code__in=["DU1", "RESA", "RESB"]).order_by("code")
    rows = Expanded(stored, 3, lambda row, part: [f"{row.code}.{at}" for at in range(3)][part])
    whole = [f"{code}.{at}" for code in ("DU1", "RESA", "RESB") for at in range(3)]
    assert (list(rows), rows[start:stop]) == (whole, whole[start:stop])
