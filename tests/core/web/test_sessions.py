import pytest

from core.web.sessions import SessionStore

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("moment", "held"), [("2026-06-04 21:59", {"a": 1}), ("2026-06-04 22:00", {})])
def test_a_session_ends_after_twelve_hours(clock, moment, held):
    clock("2026-06-04 10:00")
    session = SessionStore()
    session["a"] = 1
    session.save()
    clock(moment)
    assert SessionStore(session.session_key).load() == held


def test_a_key_that_the_portal_did_not_give_is_replaced():
    session = SessionStore("madeupbythebrowser")
    session["a"] = 1
    session.save()
    assert session.session_key not in (None, "madeupbythebrowser")
