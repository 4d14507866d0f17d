"""Settings. All that differs between installations comes from the environment: see docs/operating.md."""

import importlib.util
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import environ
from django.conf import global_settings

from crb_portal.home import is_demo, market_folder
from crb_portal.uploads_store import bucket_settings

env = environ.Env()

DEMO = is_demo()
DEBUG = env.bool("CRB_DEBUG", default=False)
SECRET_KEY = env.str("CRB_SECRET_KEY", default="")

PORTAL_URL = (env.str("CRB_URL", default="") or "http://127.0.0.1:8000").rstrip("/")
_address = urlsplit(PORTAL_URL)
ALLOWED_HOSTS = [_address.hostname, "localhost", "127.0.0.1", "[::1]"]
CSRF_TRUSTED_ORIGINS = [f"{_address.scheme}://{_address.netloc}"]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _address.scheme == "https"
if _address.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _address.netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^readyz$"]
PROXIES = int(env.str("CRB_PROXIES", default="") or _address.scheme == "https")
# Cookies ignore the port, and the demo may run beside the real portal.
SESSION_COOKIE_NAME = "crb_demo_session" if DEMO else "crb_session"
SESSION_COOKIE_AGE = 12 * 3600
SESSION_ENGINE = "core.web.sessions"

INSTALLED_APPS = [
    "crb_portal",
    "core",
    "registry",
    "metering",
    "settlement",
    "switching",
    "compliance",
    "ilp",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.postgres",
    "knox",
]
# The commands `import`, `run` and `export` start without these.
WEB_AND_SCHEMA_APPS = [
    "pgtrigger",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
INSTALLED_APPS += WEB_AND_SCHEMA_APPS

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "core.jobs.logs.RequestLogMiddleware",
    "core.web.proxy.see_past_proxies",
    "core.web.guard.refuse_large_bodies",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "core.storage.request_cache.remember_while_reading",
    "core.web.guard.GuardMiddleware",
]

ROOT_URLCONF = "crb_portal.urls"
WSGI_APPLICATION = "crb_portal.wsgi.application"
# A wheel carries the top-level folder inside this package.
_packed, _checked_out = (folder / "templates" for folder in Path(__file__).parents[:2])
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_packed if _packed.is_dir() else _checked_out],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["core.web.tags"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.messages.context_processors.messages",
                "core.web.frame.frame",
            ],
        },
    }
]

_database = env.db_url_config(env.str("DATABASE_URL", default="") or "postgres:///crb")
REAL_DATABASE_NAME = _database["NAME"]
if DEMO:
    _database["NAME"] = f"{REAL_DATABASE_NAME}_demo"
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", default="") or "redis://127.0.0.1:6379"
if (_redis := urlsplit(REDIS_URL)).scheme == "rediss":
    # Celery would otherwise accept any certificate.
    _checks = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(_redis.query))
    REDIS_URL = _redis._replace(query=urlencode(_checks)).geturl()
_redis_prefix = "crb-demo" if DEMO else "crb"
CACHES = {
    # The limits on signing in are kept in PostgreSQL, so that they hold while Redis is away.
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "core_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "counters": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": _redis_prefix,
        "OPTIONS": {"socket_timeout": 1, "socket_connect_timeout": 1},
    },
}
CELERY_BROKER_URL = REDIS_URL.replace("unix://", "redis+socket://", 1)
CELERY_TASK_DEFAULT_QUEUE = _redis_prefix
SHORT_QUEUE = f"{_redis_prefix}-short"
_long_tasks = [f"core.tasks.{task}" for task in ("take_turn", "advance_lane", "run_job_part")]
CELERY_TASK_ROUTES = {task: {"queue": _redis_prefix} for task in _long_tasks} | {
    "core.*": {"queue": SHORT_QUEUE}
}
JOB_MINUTES = float(env.str("CRB_JOB_MINUTES", default="") or 120)
# A job is stopped through its database session. These free a process that never notices.
CELERY_TASK_ANNOTATIONS = {task: {"time_limit": JOB_MINUTES * 60 + 300} for task in _long_tasks} | {
    "core.tasks.take_small_turn": {"time_limit": 120}
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A page must not wait for Redis: the sweep sends whatever could not be sent at once.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 5}
_sweep = env.int("CRB_SWEEP_SECONDS", default=5)
# Old sweeps expire so that they do not pile up. A worker judges that by its own clock, hence the margin.
CELERY_BEAT_SCHEDULE = {
    task: {"task": f"core.tasks.{task}", "schedule": seconds, "options": {"expires": seconds + 60}}
    for task, seconds in (
        ("deliver_notices", _sweep),
        ("take_small_turn", _sweep),
        ("sweep_jobs", 2 * _sweep),
        ("sweep_market", 4 * _sweep),
    )
}

TIME_ZONE = "Asia/Manila"
USE_TZ = True
USE_I18N = False
DATE_FORMAT = "j M Y"
DATETIME_FORMAT = "j M Y, H:i"

STATIC_URL = "/static/"
_plotly = importlib.util.find_spec("plotly")
STATICFILES_DIRS = (
    [("plotly", Path(_plotly.origin).parent / "package_data")] if _plotly and _plotly.origin else []
)
# Served from the installed packages, so there is no step that collects them.
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 600

_uploads = "" if DEMO else env.str("CRB_UPLOADS", default="")
_is_bucket = _uploads.startswith("s3://")
# With a bucket, this holds only files that are on their way there.
MEDIA_ROOT = Path(_uploads) if _uploads and not _is_bucket else market_folder() / "uploads"
if _is_bucket:
    STORAGES = global_settings.STORAGES | {"default": bucket_settings(_uploads)}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
# A national month in the ten-column layout is about 3.3 GB.
MAX_UPLOAD_BYTES = 8 * 2**30
# And 43 million rows.
MAX_UPLOAD_ROWS = 150_000_000

_email_url = "" if DEMO else env.str("EMAIL_URL", default="")
if _email_url:
    globals().update(env.email_url_config(_email_url))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = market_folder() / "mail"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("CRB_FROM_EMAIL", default="") or "crb@localhost"

WEBHOOK_PRIVATE_HOSTS = env.list("CRB_WEBHOOK_PRIVATE_HOSTS", default=[])

GRANTS = "crb_portal.grants.GRANTS"
EFFECT_GAUGE = "settlement.engine.gauge.Gauge"
AUTH_USER_MODEL = "core.Person"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "core.web.accounts.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "CRB portal: "
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
if DEMO:
    # One person tries every role in turn, from one address.
    ACCOUNT_RATE_LIMITS = {"login": "300/m/ip"}
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "CRB portal"
MFA_TOTP_TOLERANCE = 1
# An account exists only by an invitation to its address.
MFA_ALLOW_UNVERIFIED_EMAIL = True
TWO_FACTOR_ROLES = [] if DEMO else ["CRB", "MO", "ECO", "GOV", "PRES", "FIN"]
API_CALLS_A_MINUTE = env.int("CRB_API_CALLS_A_MINUTE", default=1200)

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", "blob:"],
        # The hash is of the empty text: the chart library adds an empty style element and fills it by script.
        "style-src": ["'self'", "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"],
        "frame-ancestors": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "core.api.guard.TokenAuthentication",
        "core.api.guard.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["core.api.guard.HasRight"],
    "DEFAULT_PARSER_CLASSES": ["core.api.parsing.ExactJSONParser", "rest_framework.parsers.MultiPartParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.parsing.AnyAccept",
    "DEFAULT_THROTTLE_CLASSES": ["core.api.throttling.CallsAMinute"],
    # core.web.proxy has found the caller's address already.
    "NUM_PROXIES": 0,
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "core.api.errors.explain",
    "URL_FORMAT_OVERRIDE": None,
}
KNOX_TOKEN_MODEL = "knox.AuthToken"
REST_KNOX = {"TOKEN_PREFIX": "crb_"}
SPECTACULAR_SETTINGS = {
    "TITLE": "CRB portal",
    "DESCRIPTION": "The Central Registration Body of the Philippine electricity market.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "OAS_VERSION": "3.1.0",
    "POSTPROCESSING_HOOKS": ["core.api.answers.finish_document"],
    "SWAGGER_UI_SETTINGS": {
        "deepLinking": True,
        "docExpansion": "none",
        "filter": True,
        "defaultModelsExpandDepth": -1,
    },
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "core.jobs.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "crb.requests": {"level": "INFO" if env.bool("CRB_LOG_REQUESTS", default=not DEMO) else "WARNING"},
    },
}
