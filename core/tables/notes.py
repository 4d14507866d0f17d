"""Tells a note in a ZIP file, such as a cover letter, from a file of data that cannot be read."""

import re
from pathlib import PurePosixPath

NOTE_START_BYTES = 4096
# Documents and pictures, with how each starts.
_STARTS = {
    "pdf": b"%PDF",
    "rtf": b"{\\rtf",
    "png": b"\x89PNG",
    "gif": b"GIF8",
    **dict.fromkeys(("jpg", "jpeg"), b"\xff\xd8"),
    **dict.fromkeys(("tif", "tiff"), (b"II", b"MM")),
    **dict.fromkeys(("docx", "odt", "pptx", "pages"), b"PK"),
    **dict.fromkeys(("doc", "msg", "ppt"), (b"\xd0\xcf\x11\xe0", b"{\\rtf")),
    **dict.fromkeys(("eml", "md", "md5", "sha256"), b""),
}
_TEXTS = ("", "txt", "text", "log", "nfo", "me", "1st")
_NOTE_NAME = re.compile("read.?me|note|cover|letter|transmittal", re.IGNORECASE)


def is_note(name: str, start: bytes) -> bool:
    """Both the name and the content must say so, since data that is passed over is the worse mistake."""
    path = PurePosixPath(name.replace("\\", "/"))
    ending = path.suffix.lower().removeprefix(".")
    if ending in _STARTS:
        return start.startswith(_STARTS[ending])
    return ending in _TEXTS and _is_prose(start, is_named_so=bool(_NOTE_NAME.search(path.name)))


def _is_prose(start: bytes, *, is_named_so: bool) -> bool:
    is_wide = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = start.decode("utf-16" if is_wide else "latin-1", "replace")
    if re.search("[\x00-\x08]", text):
        return False
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    # A note may list the columns, or show a row.
    most_rows = max(1, len(lines) * 2 // 3) if is_named_so else len(lines) // 3
    return sum(map(_is_row, lines)) <= most_rows


def _is_row(line: str) -> bool:
    """In a sentence a comma has a space after it, and words outnumber figures."""
    cells = re.split(r"[,;|]| {2,}|\t", line)
    if re.search(r"\S\t|\w[,;|]+[\w\"]", re.sub(r"\b\d{1,3}(,\d{3})+\b(?!,\S)", "0", line)):
        return True
    if len(cells) > 2 and all(len(cell.split()) < 4 for cell in cells):
        return True
    words = line.split()
    return len(words) > 2 and sum(bool(re.search(r"\d", word)) for word in words) > 0.7 * len(words)
