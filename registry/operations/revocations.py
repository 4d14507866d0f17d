"""A certificate that the ERC revokes. One certificate is one registration, so supply ends with it (Retail Rules 2.2)."""

from dataclasses import replace
from datetime import date, datetime

from core.accounts import audit
from core.accounts.actor import Actor
from core.market.refusals import Faults
from core.market.time import DAY
from registry.models import Facility
from registry.rules.ledger import Entry, Kind, of_kind
from registry.rules.registrations import IF_WRONG
from registry.supply.ledgers import ledger, record, struck_out


class Revocations:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self.changed: dict[Facility, list[Entry]] = {}

    def revoke(self, entry: int, facility: Facility, day: date, why: str, correction_reason: str) -> None:
        entries = ledger(facility)
        known = of_kind(entries, Kind.REVOCATION)
        if any(each.start_date == day for each in known):
            return
        present = _in_force(entries)
        struck = of_kind(struck_out([facility.pk]).get(facility.pk, ()), Kind.REVOCATION)
        if not facility.certificate_number:
            self._faults.at(entry, "change_date", f"{facility} has no certificate to revoke.")
        elif present and not correction_reason:
            self._faults.at(entry, "change_date", f"It is revoked from {present.start_date}. {IF_WRONG}")
        elif any(each.start_date == day for each in struck) and not correction_reason:
            said = "This was on record, and has been corrected since. If it was true, say why in correction_reason."
            self._faults.at(entry, "change_date", said)
        else:
            self._replace(facility, entries, present, Entry(Kind.REVOCATION, day, reason=why))

    def strike_out(self, entry: int, facility: Facility, day: date | None) -> None:
        entries = ledger(facility)
        struck = of_kind(struck_out([facility.pk]).get(facility.pk, ()), Kind.REVOCATION)
        if wrong := next(
            (each for each in of_kind(entries, Kind.REVOCATION) if each.start_date == day), None
        ):
            self._replace(facility, entries, wrong, None)
        elif not any(each.start_date == day for each in struck):
            self._faults.at(entry, "change_date", "Give the first day of a revocation that is on record.")

    def lift(self, entry: int, facility: Facility, day: date) -> bool:
        """Whether a revocation ends with a new certificate from this day. Supply then needs a switch."""
        entries = ledger(facility)
        present = _in_force(entries)
        if present and day <= present.start_date:
            said = f"The new certificate must be from a day after the revocation of {present.start_date}."
            self._faults.at(entry, "change_date", said)
        elif present:
            self._replace(facility, entries, present, replace(present, end_date=day - DAY))
        return present is not None

    def _replace(
        self, facility: Facility, entries: list[Entry], old: Entry | None, new: Entry | None
    ) -> None:
        self.changed[facility] = [each for each in (*entries, new) if each and each != old]

    def save(self, actor: Actor, now: datetime) -> None:
        for facility, entries in self.changed.items():
            present = _in_force(entries)
            said = f"Revoked from {present.start_date}. {present.reason}" if present else ""
            facility.certificate_refusal = said[:500]
            facility.save(update_fields=["certificate_refusal"])
            action = "recorded the revoked certificate of" if present else "lifted the revocation of"
            audit.record(
                actor=actor, action=action, subject=facility, now=now, details={"now": said or "valid"}
            )
        if self.changed:
            reason = "A certificate's revocation was recorded or corrected"
            record(actor=actor, ledgers=self.changed, reason=reason, now=now, tells=True)


def _in_force(entries: list[Entry]) -> Entry | None:
    return next((each for each in of_kind(entries, Kind.REVOCATION) if each.end_date is None), None)
