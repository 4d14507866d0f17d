"""The settings of an S3-compatible store, from CRB_UPLOADS=s3://bucket/folder."""

import os
from urllib.parse import urlsplit

from core.market.refusals import Refusal


def bucket_settings(url: str) -> dict[str, object]:
    try:
        from botocore.config import Config
    except ImportError as problem:
        raise Refusal(
            "CRB_UPLOADS names a bucket, but the portal was installed without its S3 client.",
            remedy='Install it again, as in: pip install ".[s3]"',
        ) from problem
    address = urlsplit(url)
    options = {
        "bucket_name": address.netloc,
        "endpoint_url": os.environ.get("CRB_S3_ENDPOINT"),
        "access_key": os.environ.get("CRB_S3_ACCESS_KEY"),
        "secret_key": os.environ.get("CRB_S3_SECRET_KEY"),
    }
    # Given all of these, the client looks nowhere else for a server or for keys.
    if not all(options.values()):
        raise Refusal(
            "The store of uploads is not fully named.",
            remedy="Set CRB_UPLOADS=s3://BUCKET, CRB_S3_ENDPOINT, CRB_S3_ACCESS_KEY and CRB_S3_SECRET_KEY.",
        )
    client = Config(
        connect_timeout=3,
        read_timeout=30,
        retries={"total_max_attempts": 2, "mode": "standard"},
        s3={"addressing_style": "path"},
        # Not every store knows the newer checksums.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    more = {
        "location": address.path.strip("/"),
        "region_name": os.environ.get("CRB_S3_REGION") or "us-east-1",
        "client_config": client,
        # A larger file is fetched to a temporary one.
        "max_memory_size": 2**22,
    }
    return {"BACKEND": "core.storage.bucket.Bucket", "OPTIONS": options | more}
