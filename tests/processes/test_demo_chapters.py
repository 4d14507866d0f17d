from datetime import timedelta

import pytest
from django.utils import timezone

from crb_portal.demo import market
from tests.market import membership


def test_a_load_that_was_cut_short_goes_on_with_the_chapters_that_it_lacks(db, monkeypatch):
    first, loaded, breaks = timezone.now(), [], ["reserves"]

    def stage(name):
        def load(now):
            if name in breaks:
                raise KeyboardInterrupt
            loaded.append((name, now))

        return {name: load}

    monkeypatch.setattr(market, "OPENING", {"Logins": lambda now: membership("CRB"), **stage("opening")})
    monkeypatch.setattr(market, "CHAPTERS", {name: stage(name) for name in market.CHAPTERS})
    with pytest.raises(KeyboardInterrupt):
        market.load_market(now=first, tell=print)
    assert [name for name, _ in loaded] == ["opening", "retail"]
    breaks.clear()
    for _ in range(2):
        market.load_market(now=first + timedelta(days=40), tell=print)
    assert loaded == [(name, first) for name in ("opening", "retail", "reserves", "ending")]
