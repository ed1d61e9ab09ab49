"""File storage, mail, the schedule, the task queue and logs."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

from tollbook.settings.base import TOLLBOOK_HOME, env, whole_number


def _mail_server(url: str) -> dict[str, Any] | None:
    if not url:
        return None
    try:
        parts = urlsplit(url)
        port = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}[parts.scheme]
        if not parts.hostname:
            raise ValueError("no host")
        return {
            "host": parts.hostname,
            "port": parts.port or port,
            "username": unquote(parts.username or ""),
            "password": unquote(parts.password or ""),
            "use_tls": parts.scheme == "smtp+tls",
            "use_ssl": parts.scheme == "smtp+ssl",
            "timeout": 30,
        }
    except (KeyError, ValueError):
        raise ImproperlyConfigured(
            "EMAIL_URL must look like smtp+tls://user:password@mail.example.com:587 (or smtp://, smtp+ssl://)."
        ) from None


def _verifying(url: str) -> str:
    """Left to itself, Celery takes any certificate from a rediss:// server."""
    if not url.startswith("rediss://"):
        return url
    server, _, query = url.partition("?")
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(query))
    if not re.fullmatch("required|optional|none|CERT_(REQUIRED|OPTIONAL|NONE)", options["ssl_cert_reqs"]):
        raise ImproperlyConfigured("CELERY_BROKER_URL must give ssl_cert_reqs as required or none.")
    if (authority := options.get("ssl_ca_certs")) and not Path(authority).is_file():
        raise ImproperlyConfigured(f"CELERY_BROKER_URL must name a file in ssl_ca_certs, not “{authority}”.")
    return f"{server}?{urlencode(options)}"


MEDIA_ROOT = Path(env.str("TOLLBOOK_FILES", "") or TOLLBOOK_HOME / "files").expanduser().resolve()
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if env.str("TOLLBOOK_S3_BUCKET", ""):
    STORAGES["default"] = {
        "BACKEND": "tollbook.runs.s3.Bucket",
        "OPTIONS": {
            "bucket_name": env.str("TOLLBOOK_S3_BUCKET"),
            "location": env.str("TOLLBOOK_S3_PREFIX", "").strip("/"),
            "endpoint_url": env.str("TOLLBOOK_S3_ENDPOINT", "") or None,
            "file_overwrite": False,  # as on disk: a stored file is never replaced
            "max_memory_size": 16 * 2**20,
        },
    }

TOLLBOOK_MAIL_SERVER = _mail_server(env.str("EMAIL_URL", ""))
TOLLBOOK_MAIL_FROM = env.str("TOLLBOOK_MAIL_FROM", "").strip()
_ADDRESS = r"[^\s<>@,;]+@[\w.-]+"
if TOLLBOOK_MAIL_FROM and not re.fullmatch(rf"{_ADDRESS}|[^\r\n]*<{_ADDRESS}>", TOLLBOOK_MAIL_FROM):
    raise ImproperlyConfigured(
        "TOLLBOOK_MAIL_FROM must look like billing@example.com or Example, LLC <billing@example.com>."
    )
TOLLBOOK_STAFF_EMAIL = env.str("TOLLBOOK_STAFF_EMAIL", "")
TOLLBOOK_OUTBOX = TOLLBOOK_HOME / "outbox"

TOLLBOOK_SWEEP_SECONDS = whole_number("TOLLBOOK_SWEEP_SECONDS", 15, least=1)
TOLLBOOK_BILL_WAIT_HOURS = whole_number("TOLLBOOK_BILL_WAIT_HOURS", 24)
TOLLBOOK_REVIEW_PERCENT = whole_number("TOLLBOOK_REVIEW_PERCENT", 50)
TOLLBOOK_REVIEW_DOLLARS = whole_number("TOLLBOOK_REVIEW_DOLLARS", 100)
TOLLBOOK_STALLED_MINUTES = whole_number("TOLLBOOK_STALLED_MINUTES", 30, least=1)
TOLLBOOK_DROP_FOLDER = (
    Path(env.str("TOLLBOOK_DROP_FOLDER", "") or TOLLBOOK_HOME / "drop").expanduser().resolve()
)
TOLLBOOK_DROP_QUIET_SECONDS = whole_number("TOLLBOOK_DROP_QUIET_SECONDS", 60)

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "")
_REDIS = r"rediss?://([^/]*@)?(\[[\w:]+\]|[\w.-]*)(:\d+)?(/\d*)?(\?.*)?|redis\+socket://.+"
if CELERY_BROKER_URL and not re.fullmatch(_REDIS, CELERY_BROKER_URL):
    raise ImproperlyConfigured("CELERY_BROKER_URL must look like redis://localhost:6379/0 (or rediss://).")
CELERY_BROKER_URL = _verifying(CELERY_BROKER_URL)

TOLLBOOK_LOG_LEVEL = env.str("TOLLBOOK_LOG_LEVEL", "").upper() or "INFO"
if TOLLBOOK_LOG_LEVEL not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured("TOLLBOOK_LOG_LEVEL must be debug, info, warning or error.")
