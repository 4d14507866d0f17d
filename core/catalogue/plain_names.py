"""Things go by their names on a page: a participant's for its code, and a month's for its period."""

import re
from collections.abc import Mapping, Set

from core.market.time import BillingPeriod
from core.models import Organisation
from core.storage.prepared import values_where
from core.storage.request_cache import once_a_request

PERIOD = re.compile(r"(?<![\w-])20\d\d-(?:0[1-9]|1[0-2])(?![\w-])")
CODE = re.compile(r"(?<![\w-])[A-Z][A-Z0-9_-]+(?![\w-])")


@once_a_request
def _known() -> dict[str, str]:
    return {}


def participant_names(codes: Set[str]) -> Mapping[str, str]:
    """By code. They are the market's common knowledge. A code that is nobody's has an empty name."""
    known = _known()
    if new := codes - known.keys() - {""}:
        known |= dict.fromkeys(new, "") | dict(
            values_where(Organisation, "code", "name", code__among=list(new))
        )
    return known


def with_months(text: str) -> str:
    return PERIOD.sub(lambda found: BillingPeriod.parse(found[0]).title, text)


def plainly(thing: object) -> str:
    names = participant_names(set(CODE.findall(text := str(thing))))
    return with_months(CODE.sub(lambda found: names[found[0]] or found[0], text))
