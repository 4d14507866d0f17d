import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from crb_portal.tuning import tune_memory

tune_memory()
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "crb_portal.settings")
application = get_wsgi_application()
# Loads every view. What is loaded by then lasts, and a collection that walked it would stall a request.
reverse("home")
gc.freeze()
