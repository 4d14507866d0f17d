import atexit
import os
import shutil
import tempfile

# Tests never touch the data or the servers of an installation on this machine.
for name in [
    name
    for name in os.environ
    if name.startswith("CRB_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
]:
    if name not in ("CRB_REQUIRE_BROWSER", "CRB_TEST_DATABASE_URL", "CRB_SCREENSHOTS"):
        del os.environ[name]
os.environ["CRB_HOME"] = tempfile.mkdtemp(prefix="crb-test-")
atexit.register(shutil.rmtree, os.environ["CRB_HOME"], ignore_errors=True)

from crb_portal.settings import *  # noqa: E402, F403

SECRET_KEY = "for tests only"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CACHES = {
    name: {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"} for name in ("default", "counters")
}
TWO_FACTOR_ROLES = []
LOGGING["loggers"]["crb.requests"]["level"] = "WARNING"  # noqa: F405
CELERY_BROKER_URL = "memory://"
# Finds a static file when it is asked for, instead of listing them all for each client.
WHITENOISE_AUTOREFRESH = True
