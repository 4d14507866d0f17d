"""Numbers a notice, freezes it, enters it in the register and serves it (8.2.8, 8.5.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Model

from compliance.cases import parties
from compliance.cases.parties import Party
from compliance.models import Case, Paper
from core import notices
from core.accounts import audit
from core.accounts.actor import Actor
from core.market.roles import Role
from core.market.timetable import ASMM
from core.models import Organisation
from core.notices.documents import Block, Pairs, Signature, issue_document


@dataclass(frozen=True)
class Draft:
    series: str
    title: str
    issuer: Role
    clause: str
    to: Sequence[Party]
    # For the inbox and the e-mail.
    summary: str
    blocks: Sequence[Block]
    copies: Sequence[Party] = ()


def serve(draft: Draft, *, subject: Model, actor: Actor, now: datetime, case: Case | None = None) -> Paper:
    everyone = [*draft.to, *draft.copies]
    address = {"To": draft.to, "Copies": draft.copies}
    head = {label: "; ".join(map(parties.name_of, named)) for label, named in address.items() if named}
    issuer = parties.NAME_OF[Role.GOV if draft.issuer in (Role.PRES, Role.FIN) else draft.issuer]
    signer = actor.name if actor.person else "Issued by the portal"
    signature = Signature(signer, parties.NAME_OF[draft.issuer])
    blocks = [Pairs(head | {"Under": f"{ASMM}, {draft.clause}"}), *draft.blocks, signature]
    document = issue_document(
        series=draft.series, issuer=issuer, title=draft.title, subject=subject, blocks=blocks, now=now
    )
    paper = Paper.objects.create(
        document=document,
        issuer=issuer,
        about=str(subject),
        link=notices.link_to(subject),
        case=subject if isinstance(subject, Case) else case,
        provider=next((party for party in everyone if isinstance(party, Organisation)), None),
        roles=[role.value for role in (draft.issuer, *everyone) if isinstance(role, Role)],
    )
    kind = draft.title.lower().replace(" ", "-")
    title = f"{draft.title} {document}: {subject}"
    link = paper.link or paper.get_absolute_url()
    parties.tell(
        everyone, kind, subject, title=title, body=draft.summary, link=link, document=document, now=now
    )
    audit.record(actor=actor, action=f"issued {draft.title} {document}", subject=subject, now=now)
    return paper
