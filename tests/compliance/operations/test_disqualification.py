import pytest

from compliance.models import Disqualification
from core.market.refusals import BadInput
from tests import market
from tests.compliance.support import (
    on_facility,
    served_on,
)


@pytest.mark.usefixtures("offering_facility")
def test_the_system_operator_reports_a_ground_once_and_can_withdraw_it():
    ground = {"ground": "It failed its test.", "start_date": "2023-10-20"}
    on_facility("report-disqualification", "SO", **ground)
    with pytest.raises(BadInput):
        on_facility("report-disqualification", "SO", **ground)
    row, office = Disqualification.objects.get(), market.signed_in("ECO")
    assert served_on("RGD") == {"MO", "ECO", "ASP"}
    assert "reports a ground" in office.get(row.resource.get_absolute_url()).text
    on_facility("withdraw-disqualification", "SO", number=row.pk, reason="It passed.")
    assert "reports a ground" not in office.get(row.resource.get_absolute_url()).text
