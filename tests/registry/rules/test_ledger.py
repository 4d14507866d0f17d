from datetime import date
from itertools import permutations

from registry.rules.ledger import Entry, Kind, defaults_in, replay, terms_in
from registry.rules.supply import Term

A, B, LAST, MEMBER = 1, 2, 3, 4


def june(day):
    return date(2026, 6, day)


def test_only_dates_count_and_not_the_order_of_entry():
    entries = [
        Entry(Kind.REGISTRATION, june(1), supplier_id=A),
        Entry(Kind.MERGER, june(5), supplier_id=A, successor_id=B),
        Entry(Kind.DISCONNECTION, june(8)),
        Entry(Kind.DEFAULT, june(10), supplier_id=B, source="event"),
        Entry(Kind.LAST_RESORT, june(10), supplier_id=LAST, source="event"),
        Entry(Kind.RECONNECTION, june(12)),
    ]
    expected = [Term(june(1), june(4), A), Term(june(5), june(7), B), Term(june(12), None, LAST)]
    assert all(terms_in(replay(each)) == expected for each in permutations(entries))
    assert defaults_in(replay(entries)) == {"event": june(12)}


def test_a_merger_gives_nothing_to_a_supplier_that_had_defaulted_and_a_member_stays_one():
    entries = [
        Entry(Kind.REGISTRATION, june(1), supplier_id=A, member_id=MEMBER),
        Entry(Kind.DEFAULT, june(3), supplier_id=B, source="event"),
        Entry(Kind.MERGER, june(5), supplier_id=A, successor_id=B),
    ]
    assert terms_in(replay(entries)) == [Term(june(1), june(4), A, MEMBER), Term(june(5), None, None, MEMBER)]


def test_the_end_of_one_switchs_supply_is_not_the_next_ones():
    first, second = Entry(Kind.SWITCH, june(1), supplier_id=A), Entry(Kind.SWITCH, june(10), supplier_id=B)
    end = Entry(Kind.END, june(21), source=first.key)
    assert terms_in(replay([first, end])) == [Term(june(1), june(20), A)]
    assert terms_in(replay([first, end, second]))[1] == Term(june(10), None, B)


def test_a_switch_ends_a_disconnection_unless_a_reconnection_is_recorded():
    entries = [Entry(Kind.DISCONNECTION, june(5)), Entry(Kind.SWITCH, june(10), supplier_id=B)]
    assert terms_in(replay(entries)) == [Term(june(10), None, B)]
    assert terms_in(replay([*entries, Entry(Kind.RECONNECTION, june(12))])) == [Term(june(12), None, B)]
