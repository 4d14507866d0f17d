import os
from functools import partial

import pytest

from core.tables import uncached
from core.tables.uncached import Uncached

PIECE = 2**14


@pytest.mark.parametrize("head", [0, 5], ids=["on a page", "off a page"])
def test_a_file_is_the_same_beyond_what_is_cached(tmp_path, monkeypatch, head):
    monkeypatch.setattr(uncached, "CACHED_BYTES", PIECE)
    content, path = os.urandom(4 * PIECE + 77), tmp_path / "file"
    with path.open("wb") as file:
        file.write(content[:head])
        target = Uncached(file)
        for at in range(head, len(content), PIECE):
            target.write(content[at : at + PIECE])
    assert path.read_bytes() == content
    with path.open("rb") as file:
        assert file.read(head) + b"".join(iter(partial(Uncached(file).read, PIECE), b"")) == content


def test_pieces_of_any_size_are_cut_at_pages_and_lose_nothing():
    pieces = [os.urandom(size) for size in (5, PIECE, 3, 2 * PIECE + 1, 9)]
    *whole, last = uncached.in_pages(pieces, PIECE)
    assert ([len(piece) for piece in whole], b"".join([*whole, last])) == (
        [PIECE, 2 * PIECE],
        b"".join(pieces),
    )
