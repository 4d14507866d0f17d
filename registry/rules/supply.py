"""A facility's supply as a list of terms that never overlap, oldest first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from core.market.time import DAY


@dataclass(frozen=True)
class Term:
    start_date: date
    # The last day, or None for no end.
    end_date: date | None
    supplier_id: int | None
    member_id: int | None = None

    def covers(self, day: date) -> bool:
        return self.start_date <= day <= (self.end_date or date.max)


def term_on(terms: Sequence[Term], day: date) -> Term | None:
    return next((term for term in terms if term.covers(day)), None)


def ended(terms: Sequence[Term], first_day_without: date) -> list[Term]:
    """With no supply from a day on."""
    return [
        replace(term, end_date=first_day_without - DAY) if term.covers(first_day_without) else term
        for term in terms
        if term.start_date < first_day_without
    ]


def switched(
    terms: Sequence[Term], start: date, supplier_id: int | None, member_id: int | None
) -> list[Term]:
    """With another party from a day, up to any later term. With no party, there is a gap until then."""
    later = [term for term in terms if term.start_date > start]
    new = Term(start, later[0].start_date - DAY if later else None, supplier_id, member_id)
    return [*ended(terms, start), *([new] if supplier_id or member_id else []), *later]


def without_supplier(terms: Sequence[Term], supplier_id: int, start: date) -> list[Term]:
    """With none of a supplier's days from a day on. A Direct WESM Member stays one."""
    result = []
    for term in terms:
        if term.supplier_id != supplier_id or (term.end_date or date.max) < start:
            result.append(term)
        else:
            result += ended([term], start)
            if term.member_id:
                result.append(replace(term, start_date=max(term.start_date, start), supplier_id=None))
    return result


def with_last_resort(terms: Sequence[Term], supplier_id: int | None, start: date) -> list[Term]:
    """With the supplier of last resort from a day, unless another supplier has that day by now."""
    present = term_on(terms, start)
    if present and present.supplier_id:
        return list(terms)
    return switched(terms, start, supplier_id, present.member_id if present else None)


def undone(terms: Sequence[Term], start: date, earlier_end: date | None) -> list[Term]:
    """Without the term that starts on a day. The one before takes its days, but none after `earlier_end`."""
    removed = next(term for term in terms if term.start_date == start)
    ends = [end for end in (removed.end_date, earlier_end) if end]
    new_end = max(min(ends), start - DAY) if ends else None
    kept = [term for term in terms if term is not removed]
    return [replace(term, end_date=new_end) if term.end_date == start - DAY else term for term in kept]


def first_difference(before: Sequence[Term], after: Sequence[Term]) -> date | None:
    """The first day on which the parties differ."""

    def parties(terms: Sequence[Term], day: date) -> tuple[int | None, int | None] | None:
        term = term_on(terms, day)
        return (term.supplier_id, term.member_id) if term else None

    both = (*before, *after)
    edges = {term.start_date for term in both} | {term.end_date + DAY for term in both if term.end_date}
    return next((day for day in sorted(edges) if parties(before, day) != parties(after, day)), None)
