import pytest
from django.utils import timezone

from core.accounts.letters import post_letter
from core.models import Outgoing
from core.notices.outbox import deliver_waiting


@pytest.mark.django_db
def test_without_a_mail_server_a_message_is_written_once_and_not_recorded_as_sent(settings, tmp_path):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    settings.EMAIL_FILE_PATH = tmp_path
    post_letter(to="clerk@example.com", subject="Kept", body="Here", now=timezone.now())
    deliver_waiting()
    [file], outgoing = tmp_path.iterdir(), Outgoing.objects.get()
    assert "Subject: CRB portal: Kept" in file.read_text()
    assert (outgoing.status, "no mail server" in outgoing.tries[0]) == ("failed", True)
