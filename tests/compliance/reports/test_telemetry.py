import pytest

from tests import market
from tests.compliance.support import (
    send,
)


@pytest.mark.usefixtures("certified_facility")
def test_a_provider_downloads_the_telemetry_of_the_days_on_which_the_facility_was_its_own():
    send("telemetry", "G1,2023-10-11 10:00:00.5,59.95,200.1,,1", "G1,2023-10-13 10:00:01,60,0,5,0")
    url = "/reserve-telemetry/?resource=G1&date=2023-10-11"
    assert market.signed_in("ASP").get(f"{url}&format=csv").getvalue().decode().splitlines() == [
        "resource,time,frequency_hz,mw,desired_mw,online",
        "G1,2023-10-11 10:00:00.500000,59.95,200.1,,yes",
    ]
    assert market.api("RIVAL").get(f"/api/v1{url}").status_code == 404
    send("reserve-capacity", "2023-10-12,RIVAL,G1,FR,100")
    for code, counts in (("ASP", [1, 0]), ("RIVAL", [0, 1]), ("ECO", [1, 1])):
        client = market.api(code)
        urls = (f"/api/v1{url}", f"/api/v1{url}".replace("10-11", "10-13"))
        assert [client.get(each).json()["count"] for each in urls] == counts
