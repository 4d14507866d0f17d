"""A POST with an Idempotency-Key has its effect once, and each retry gets the first answer."""

import hashlib
import json
from collections.abc import Callable

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response

from core.accounts.actor import Actor
from core.market.refusals import BadInput, Refusal
from core.models import AnsweredCall
from core.storage.locks import lock_until_commit

HEADER = "Idempotency-Key"


class KeyReused(Refusal):
    """The key was sent before, with another request."""


def _hash_of(file: "UploadedFile[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


def once(request: Request, actor: Actor, handle: Callable[[], Response]) -> Response:
    """A refusal is not remembered, so that the request can be tried again."""
    key = request.headers.get(HEADER)
    if key is None:
        return handle()
    if not (0 < len(key) <= 255 and key.isascii() and key.isprintable()):
        raise BadInput(f"An {HEADER} has from 1 to 255 plain characters.")
    data = dict(request.data.lists()) if hasattr(request.data, "lists") else request.data
    fingerprint = hashlib.sha256(
        json.dumps([request.get_full_path(), data], sort_keys=True, default=_hash_of).encode()
    ).hexdigest()
    with transaction.atomic():
        lock_until_commit(f"call {actor.organisation.pk} {key}")
        earlier = AnsweredCall.objects.filter(organisation=actor.organisation, key=key).first()
        if earlier and earlier.fingerprint != fingerprint:
            raise KeyReused(f"This {HEADER} was used for another request.", remedy="Use a new key for each.")
        if earlier:
            return Response(earlier.body, earlier.status, headers={"Idempotent-Replayed": "true"})
        response = handle()
        if response.status_code >= BadInput.status:
            return response
        AnsweredCall.objects.create(
            organisation=actor.organisation,
            key=key,
            fingerprint=fingerprint,
            status=response.status_code,
            body=response.data | ({"shown_once": ""} if "shown_once" in response.data else {}),
            answered_at=timezone.now(),
        )
        return response
