"""The entry point of Celery's worker and scheduler: `celery --app crb_portal.worker`."""

import os

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "crb_portal.settings")

from core.jobs.celery import app
from crb_portal.tuning import tune_memory

tune_memory()
app.autodiscover_tasks(["core.jobs"])
