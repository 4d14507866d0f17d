from hashlib import sha256

import pytest

from tests.market import load

pytestmark = pytest.mark.django_db


def test_the_original_file_is_kept_with_its_hash_and_sender():
    upload = load("holidays", b"date,name,working\n2026-06-23,Kept,no").upload
    assert upload.file.read() == b"date,name,working\n2026-06-23,Kept,no"
    assert (upload.sha256, upload.person.username) == (
        sha256(b"date,name,working\n2026-06-23,Kept,no").hexdigest(),
        "crb",
    )
