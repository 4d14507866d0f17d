import io
from contextlib import suppress
from hashlib import sha256

import pytest
from django.core.files.storage import default_storage
from hypothesis import given
from hypothesis import strategies as st

from core.storage import drafts
from core.storage.uploads import Kept, keep
from tests.market import load

pytestmark = pytest.mark.django_db


def test_the_original_file_is_kept_with_its_hash_and_sender():
    upload = load("holidays", b"date,name,working\n2026-06-23,Kept,no").upload
    assert upload.file.read() == b"date,name,working\n2026-06-23,Kept,no"
    assert (upload.sha256, upload.person.username) == (
        sha256(b"date,name,working\n2026-06-23,Kept,no").hexdigest(),
        "crb",
    )


@given(st.lists(st.tuples(st.integers(0, 60), st.integers(-1, 30)), max_size=6))
def test_a_file_reads_and_is_kept_whole_however_it_is_read_on_its_way(monkeypatch, reads):
    monkeypatch.setattr(drafts, "CHUNK_BYTES", 8)
    content = bytes(range(50))

    def read(draft):
        for start, size in reads:
            draft.seek(start)
            assert draft.read(size) == content[start : start + size if size >= 0 else None]

    kept = keep(io.BytesIO(content), meanwhile=read)
    assert kept == Kept(sha256(content).hexdigest(), 50)
    with default_storage.open(kept.sha256) as stored:
        assert stored.read() == content


def test_a_failure_that_the_reader_passes_over_still_keeps_nothing():
    class Failing(io.BytesIO):
        failures = [OSError("The disk failed.")]

        def read(self, size):
            if self.failures:
                raise self.failures.pop()
            return super().read(size)

    def read(draft):
        with suppress(OSError):
            draft.read()

    with pytest.raises(OSError, match="The disk failed"):
        keep(Failing(b"whole"), meanwhile=read)
