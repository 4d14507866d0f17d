"""PDFs. The text reaches Typst as data, so nothing that a person wrote is ever markup."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from django.db.models import Max, Model

from core.accounts import audit
from core.catalogue import Column
from core.catalogue.column import NUMBERS
from core.catalogue.rows import Row
from core.market.time import PHT, market_date, say_date
from core.models import Document, Restoration
from core.storage.locks import lock_until_commit

if TYPE_CHECKING:
    import typst

TEMPLATE = Path(__file__).parent / "document.typ"
FIRST_EAST_ASIAN = "\u2e80"


@dataclass(frozen=True)
class Heading:
    heading: str


@dataclass(frozen=True)
class Pairs:
    """Labels with their values."""

    pairs: Mapping[str, str]


@dataclass(frozen=True)
class Grid:
    heads: Sequence[str]
    is_number: Sequence[bool]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, columns: Sequence[Column[Row]], rows: Iterable[Row]) -> "Grid":
        """A column that is empty in every row is left out."""
        rows = list(rows)
        shown = [
            column
            for column in columns
            if column.on_page and (not rows or any(column.text(row) for row in rows))
        ]
        cells = [[column.text(row) for column in shown] for row in rows]
        return cls([column.label for column in shown], [column.kind in NUMBERS for column in shown], cells)


@dataclass(frozen=True)
class Signature:
    signed_by: str
    capacity: str


# A text is a paragraph.
Block = str | Heading | Pairs | Grid | Signature


@cache
def _fonts(with_east_asian: bool) -> "typst.Fonts":
    """Typst's own have no Chinese, Japanese or Korean. That one is large, so it is read only at need."""
    import typst

    paths = [str(files("noto_cjk_sans_jp_regular"))] if with_east_asian else []
    return typst.Fonts(include_system_fonts=False, font_paths=paths)


def render_pdf(*, issuer: str, title: str, reference: str, blocks: Sequence[Block], now: datetime) -> bytes:
    import typst

    content = {
        "issuer": issuer,
        "title": title,
        "reference": reference,
        "issued": f"{say_date(market_date(now))}, {now.astimezone(PHT):%H:%M}",
        "blocks": [{"text": block} if isinstance(block, str) else asdict(block) for block in blocks],
    }
    text = json.dumps(content, ensure_ascii=False)
    fonts = _fonts(max(text) >= FIRST_EAST_ASIAN)
    pdf: bytes = typst.compile(
        str(TEMPLATE), sys_inputs={"content": json.dumps(content)}, font_paths=fonts, ignore_system_fonts=True
    )
    return pdf


def issue_document(
    *, series: str, issuer: str, title: str, subject: Model, blocks: Sequence[Block], now: datetime
) -> Document:
    """Number and freeze a document, to go with notices. Within a series and year the numbers have no gap."""
    lock_until_commit(f"documents {series}")
    year = market_date(now).year
    last = Document.objects.filter(series=series, year=year).aggregate(last=Max("serial"))["last"] or 0
    document = Document(
        series=series,
        year=year,
        serial=last + 1,
        suffix=str(Restoration.objects.last() or ""),
        title=title,
        subject_key=audit.key_of(subject),
        issued_at=now,
    )
    document.pdf = render_pdf(issuer=issuer, title=title, reference=str(document), blocks=blocks, now=now)
    document.save()
    return document
