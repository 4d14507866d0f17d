import io
import json
import logging

import pytest
from django.test import Client

from core.jobs.logs import JsonFormatter

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_request_is_logged_as_json_with_its_id_and_without_a_secret_path():
    lines, logger = io.StringIO(), logging.getLogger("crb.requests")
    handler = logging.StreamHandler(lines)
    handler.setFormatter(JsonFormatter())
    logger.addHandler(handler)
    logger.setLevel("INFO")
    try:
        answer = Client().get("/join/a-secret-key/", headers={"X-Request-ID": "from-the-proxy"})
    finally:
        logger.removeHandler(handler)
        logger.setLevel("WARNING")
    line = json.loads(lines.getvalue())
    assert (line["request_id"], answer["X-Request-ID"], line["route"], line["status"]) == (
        "from-the-proxy",
        "from-the-proxy",
        "/join/<str:key>/",
        404,
    )
