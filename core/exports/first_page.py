"""Draws an uploaded document's first page as a picture, so that no browser opens the sender's own bytes."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from core.market.refusals import NotFound
from core.models import Upload

KINDS = (".pdf", ".png", ".jpg", ".jpeg")
MOST_BYTES, MOST_SECONDS = 20_000_000, 20
# In a process of its own, which a file that is too hard to draw can only end.
DRAW = """
import resource, sys, typst
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
sys.stdout.buffer.write(typst.compile(sys.argv[1], format="png", ppi=110, ignore_system_fonts=True))
"""


def can_be_drawn(upload: Upload) -> bool:
    return upload.name.lower().endswith(KINDS) and upload.size <= MOST_BYTES


def first_page(upload: Upload) -> bytes:
    undrawn = NotFound("The file cannot be shown as a picture.", remedy="Download it instead.")
    if not can_be_drawn(upload):
        raise undrawn
    with TemporaryDirectory() as folder, upload.file.open("rb") as content:
        name, page = f"sent{Path(upload.name).suffix.lower()}", Path(folder) / "page.typ"
        (Path(folder) / name).write_bytes(content.read())
        page.write_text(
            f'#set page(margin: 0pt)\n#image("{name}", width: 100%, height: 100%, fit: "contain")'
        )
        try:
            command = [sys.executable, "-c", DRAW, str(page)]
            return subprocess.run(command, capture_output=True, timeout=MOST_SECONDS, check=True).stdout
        except subprocess.SubprocessError as problem:
            raise undrawn from problem
