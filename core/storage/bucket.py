"""Uploads in an S3-compatible store."""

from collections.abc import Iterator
from contextlib import contextmanager

from boto3.exceptions import Boto3Error
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage

from core.storage.uploads import StoreUnavailable


@contextmanager
def _reaching_the_store() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as problem:
        cause = (
            problem.response["Error"]["Code"] if isinstance(problem, ClientError) else type(problem).__name__
        )
        raise StoreUnavailable(
            f"The store of uploads is away, or refuses the portal ({cause}).",
            remedy="Try again later, and tell the portal's operator if it lasts.",
        ) from problem


class Bucket(S3Storage):  # type: ignore[misc]
    def _open(self, name: str, mode: str = "rb") -> "File[bytes]":
        with _reaching_the_store():
            stored: File[bytes] = super()._open(name, mode)
            # Fetches it now, or a reader would take the store's failure for a fault in the file.
            stored.seek(0)
            return stored

    def _save(self, name: str, content: "File[bytes]") -> str:
        with _reaching_the_store():
            return str(super()._save(name, content))

    def is_reachable(self) -> bool:
        try:
            self.connection.meta.client.head_bucket(Bucket=self.bucket_name)
        except (BotoCoreError, ClientError):
            return False
        return True
