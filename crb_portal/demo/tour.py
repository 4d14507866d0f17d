"""The five-minute tour that the demonstration's sign-in page suggests."""

from typing import NamedTuple


class Stop(NamedTuple):
    title: str
    advice: str
    # The button signs in as this login, and opens this page.
    username: str
    button: str
    url: str


TOUR = (
    Stop(
        "Follow your switches",
        "See who is holding each, and open one. Then start another, for account 005209.",
        "supplier",
        "As the supplier",
        "/switches/pipeline/",
    ),
    Stop(
        "Sign the attestations",
        "One queue, and three clicks for all of it.",
        "utility",
        "As the utility",
        "/switches/signatures/",
    ),
    Stop(
        "Complete the month",
        "Choose a hole in the map, and accept its estimate.",
        "metering",
        "As the provider",
        "/meter-map/",
    ),
    Stop(
        "Close the month",
        "Check, approve, publish and verify from one list.",
        "operator",
        "As the CRB",
        "/month/",
    ),
    Stop(
        "Review a reserve breach",
        "Read the evidence, then confirm or excuse by keyboard.",
        "compliance",
        "As enforcement",
        "/reserve-review/",
    ),
)
