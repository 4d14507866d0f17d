"""The four attestations of drafts (Retail Rules 3.2.2.1), changed in memory and saved together."""

from collections.abc import Collection, Sequence
from datetime import datetime

from core.accounts.actor import Actor
from core.market.refusals import counted
from core.market.time import market_date
from core.models import Deadline, Upload
from switching.models import Attestation, SwitchRequest
from switching.workflow import preflight
from switching.workflow.timeline import note, planned_step, tell, the_portal

Signer = tuple[int, int, str, int | None]


def _signer(row: Attestation) -> Signer:
    return row.request.facility_id, row.request.supplier_id, row.kind, row.party_id


def standing_refusals(drafts: Collection[SwitchRequest]) -> dict[Signer, Attestation]:
    """A refusal stands until its party signs. Neither asking again nor a new draft ends it."""
    answers = Attestation.objects.filter(
        request__facility__in={draft.facility_id for draft in drafts},
        request__supplier__in={draft.supplier_id for draft in drafts},
        answered_at__isnull=False,
        document=None,
    )
    last = {_signer(row): row for row in answers.select_related("request").order_by("id")}
    return {signer: row for signer, row in last.items() if row.refusal}


def refusals_of(draft: SwitchRequest) -> dict[str, str]:
    """By kind, of the attestations that are not given."""
    refusals = standing_refusals([draft])
    rows = [row for row in draft.attestations.filter(is_current=True) if not row.is_given]
    return {row.kind: refusals[_signer(row)].refusal for row in rows if _signer(row) in refusals}


class Attestations:
    def __init__(self, drafts: Sequence[SwitchRequest], now: datetime) -> None:
        self._drafts, self._now = {draft.pk: draft for draft in drafts}, now
        self._rows: dict[int, dict[str, Attestation]] = {pk: {} for pk in self._drafts}
        self._replaced: list[Attestation] = []
        self._refusals: dict[Signer, Attestation] | None = None
        stored = Attestation.objects.filter(request__in=list(self._drafts), is_current=True)
        for row in stored.select_related("party"):
            row.request = self._drafts[row.request_id]
            self._rows[row.request_id][row.kind] = row

    def of(self, draft: SwitchRequest) -> dict[str, Attestation]:
        return self._rows[draft.pk]

    def _put(self, draft: SwitchRequest, kind: str, **values: object) -> Attestation:
        """A stored one stays on record."""
        if (row := self.of(draft).get(kind)) is not None:
            self._replaced += [row] if row.pk else []
            values = {"party": row.party, "statement": row.statement} | values
        row = self.of(draft)[kind] = Attestation(request=draft, kind=kind, **values)
        return row

    def restate(self, draft: SwitchRequest, changed: Collection[str] = ()) -> dict[str, str]:
        """As they must now read, which it returns. A signature does not outlive a change of its terms or party."""
        wanted = preflight.wanted_attestations(draft, market_date(self._now))
        for kind, (party, statement) in wanted.items():
            row = self.of(draft).get(kind)
            is_same_party = row and (row.party == party or (row.party is None and row.is_given))
            if not is_same_party or kind in changed:
                self._put(draft, kind, party=party, statement=statement)
        return {kind: statement for kind, (_, statement) in wanted.items()}

    def ask(
        self, draft: SwitchRequest, actor: Actor, *, again: bool = False, changed: Collection[str] = ()
    ) -> int:
        asked = 0
        for kind, statement in self.restate(draft, changed).items():
            row = self.of(draft)[kind]
            if row.party is None or row.status not in (("needed", "refused") if again else ("needed",)):
                continue
            deadline = planned_step(draft, f"switch.signature/{kind}", self._now, party=row.party)
            self._put(draft, kind, statement=statement, deadline=deadline)
            body = f"{statement} Please sign this, or say why not, by {deadline.due_text}."
            title = "Your signature is asked"
            tell(draft, [deadline.owed_by], "attestation-asked", title, body, self._now, right=deadline.right)
            asked += 1
        if asked:
            note(draft, actor, f"{counted(asked, 'signature')} asked for.", self._now)
        return asked

    def upload(
        self, draft: SwitchRequest, actor: Actor, document: Upload, kinds: Collection[str] = ()
    ) -> tuple[int, list[Attestation]]:
        """Only naming its kind overrides a refusal. Returns how many it stands for, and the refused ones left."""
        if self._refusals is None:
            self._refusals = standing_refusals(self._drafts.values())
        stored, left = 0, []
        for kind in self.restate(draft):
            row = self.of(draft)[kind]
            refusal = self._refusals.get(_signer(row))
            if kind not in kinds and (kinds or row.is_given):
                continue
            if refusal and not kinds:
                left.append(row)
                continue
            given = {"document": document, "answered_at": self._now, "answered_by": actor.name}
            row = self._put(draft, kind, **given)
            note(draft, actor, f"Signed document uploaded: {str(row).lower()}.", self._now)
            if refusal:
                self._override(row, refusal, actor)
            stored += 1
        return stored, left

    def _override(self, row: Attestation, refused: Attestation, actor: Actor) -> None:
        # By the deadline, whoever was asked goes on seeing it.
        row.overrides, row.deadline = refused.refusal, refused.deadline
        name = str(row).lower()
        note(row.request, actor, f"The document overrides a refusal ({name}): {row.overrides}", self._now)
        body = (
            f"The signer refused this: “{row.overrides}” The new supplier has since uploaded a document that it says"
            " the signer signed. An officer checks it after the filing. If it is not so, tell the CRB."
        )
        to = [row.deadline.owed_by if row.deadline else row.party, the_portal().organisation]
        tell(row.request, to, "attestation-overridden", f"A refusal is overridden: {name}", body, self._now)

    def save(self) -> None:
        asked = [row.deadline_id for row in self._replaced if row.deadline_id]
        Deadline.objects.open().filter(pk__in=asked).update(closed_at=self._now, was_met=False)
        Attestation.objects.filter(pk__in=[row.pk for row in self._replaced]).update(is_current=False)
        new = [row for own in self._rows.values() for row in own.values() if row.pk is None]
        asking = [row.deadline for row in new if row.deadline]
        planned = [deadline for deadline in asking if not deadline.pk]
        Deadline.objects.bulk_create(planned, batch_size=1000)
        Attestation.objects.bulk_create(new, batch_size=1000)
        self._replaced = []
