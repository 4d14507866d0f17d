"""The entry point of Celery's worker and scheduler: `celery --app crb_portal.worker`."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "crb_portal.settings")

from core.celery import app

app.autodiscover_tasks()
