from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from django.db import connections
from django.db.models import Value
from django.utils import timezone

from core.accounts.actor import Actor, Channel
from core.forms import today
from core.models import Organisation, Person
from core.storage.prepared import prepared
from core.storage.request_cache import once_a_request, remembering

pytestmark = pytest.mark.django_db


def add(code, *roles):
    return Organisation.objects.create(code=code, name=f"{code} Inc.", roles=list(roles))


def test_a_query_is_built_once_and_each_call_reads_the_present_rows_for_its_own_values():
    built = []

    @prepared
    def named(*, codes, part):
        built.append(True)
        return Organisation.objects.filter(code__among=codes, name__icontains=part).order_by("code")

    first = add("A")
    assert named(codes=["A", "B%"], part="inc") == [first]
    second = add("B%")
    assert named(codes=["A", "B%"], part="inc") == [first, second]
    assert (named(codes=["A", "B%"], part="%"), named(codes=[], part="")) == ([second], [])
    assert len(built) == 1


def test_no_actor_gets_the_statement_of_another_or_its_own_from_before_a_change_of_roles():
    @prepared
    def described(actor):
        said = f"{actor.organisation.code} {actor.organisation.roles} {sorted(actor.roles)} {actor.person}"
        return Organisation.objects.values_list(Value(said), flat=True)[:1]

    own, other = add("A", "DU"), add("B", "DU")
    actor = Actor(own, frozenset({"DU"}), Channel.PAGE)
    assert described(actor) == ["A ['DU'] ['DU'] None"]
    assert described(replace(actor, organisation=other)) == ["B ['DU'] ['DU'] None"]
    assert described(replace(actor, roles=frozenset())) == ["A ['DU'] [] None"]
    assert described(replace(actor, person=Person.objects.create(username="ana"))) == ["A ['DU'] ['DU'] ana"]
    own.roles.append("SOLR")
    assert described(actor) == ["A ['DU', 'SOLR'] ['DU'] None"]


def test_a_query_that_is_built_from_stored_rows_is_not_kept_even_if_the_request_had_them_already():
    newest = once_a_request(lambda: Organisation.objects.latest("id").pk)
    found = prepared(lambda: Organisation.objects.filter(pk=newest()))
    for code in "AB":
        added = add(code)
        with remembering():
            newest()
            assert found() == [added]


@pytest.mark.parametrize(("read", "later"), [(today, "2026-06-05 00:00"), (timezone.now, "2026-06-04 23:59")])
def test_a_query_follows_the_clock(clock, read, later):
    add("A")
    stamp = prepared(lambda: Organisation.objects.values_list(Value(read()), flat=True))
    for moment in ("2026-06-04 23:58", later):
        clock(moment)
        assert stamp() == [read()]


def test_none_still_finds_what_is_null_and_an_empty_query_finds_nothing():
    person = Person.objects.create(username="ana")
    assert prepared(lambda *, at: Person.objects.filter(last_login=at))(at=None) == [person]
    assert prepared(Person.objects.none)() == []


def test_a_row_is_refused_as_an_argument_since_it_can_change():
    with pytest.raises(TypeError, match="takes its id"):
        prepared(lambda row: Organisation.objects.filter(name=row.name))(add("A"))


def test_another_thread_runs_a_kept_statement_on_its_own_connection():
    uncommitted, found = add("A"), prepared(lambda: Organisation.objects.filter(code="A"))
    assert found() == [uncommitted]
    with ThreadPoolExecutor(1) as thread:
        seen = thread.submit(found)
        thread.submit(connections.close_all)
    assert seen.result() == []
