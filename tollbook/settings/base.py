"""The home folder, the database and the apps."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any
from zoneinfo import ZoneInfo

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()

TOLLBOOK_HOME = Path(env.str("TOLLBOOK_HOME", "") or "var").expanduser().resolve()
TOLLBOOK_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)


def whole_number(name: str, default: int, *, least: int = 0) -> int:
    text = env.str(name, "").strip() or str(default)
    if not (text.isdecimal() and least <= int(text) <= 99_999):
        raise ImproperlyConfigured(f"{name} must be a whole number from {least} to 99999, not “{text}”.")
    return int(text)


def _database(url: str) -> dict[str, Any]:
    if not url:
        return {"ENGINE": "django.db.backends.sqlite3", "NAME": TOLLBOOK_HOME / "tollbook.sqlite3"}
    with suppress(ValueError):
        if url.startswith(("postgresql://", "postgres://", "sqlite://")):
            return env.db_url_config(url)
    raise ImproperlyConfigured("DATABASE_URL must look like postgresql://user:password@localhost/tollbook.")


def _time_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ImproperlyConfigured(
            f"TOLLBOOK_TIME_ZONE must name a zone such as America/Denver, not “{name}”."
        ) from None


def _stored_secret(path: Path) -> str:
    if not path.exists():
        # A link either appears whole or fails, so processes that start together agree on one key.
        with NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                pass
            except OSError:  # a file system without links
                path.write_text(Path(draft.name).read_text())
    return path.read_text().strip()


SECRET_KEY = env.str("TOLLBOOK_SECRET_KEY", "") or _stored_secret(TOLLBOOK_HOME / "secret-key")

DATABASES = {"default": _database(env.str("DATABASE_URL", ""))}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Writers queue at BEGIN rather than fail halfway, which stands in for row locks.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL",
    }

INSTALLED_APPS = [
    "tollbook.portal",
    "tollbook.api",
    "tollbook.console",
    "tollbook.reports",
    "tollbook.runs",
    "tollbook.compliance",
    "tollbook.comparisons",
    "tollbook.billing",
    "tollbook.receivables",
    "tollbook.invoices",
    "tollbook.orders",
    "tollbook.usage",
    "tollbook.accounts",
    "tollbook.tariffs",
    "tollbook.demo",
    "tollbook.core",
    "tollbook.console.admin_app.ThemeConfig",
    "drf_spectacular_sidecar",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "tollbook.console.admin_app.ConsoleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = _time_zone(env.str("TOLLBOOK_TIME_ZONE", "") or "America/New_York")
USE_TZ = True
USE_I18N = False
FORMAT_MODULE_PATH = "tollbook.core.formats"

TOLLBOOK_TEMPLATES = (
    Path(env.str("TOLLBOOK_TEMPLATES", "") or TOLLBOOK_HOME / "templates").expanduser().resolve()
)
if env.str("TOLLBOOK_TEMPLATES", "") and not TOLLBOOK_TEMPLATES.is_dir():
    raise ImproperlyConfigured(f"TOLLBOOK_TEMPLATES must name a folder, and {TOLLBOOK_TEMPLATES} is none.")

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The carrier's own, then all that customers get. In a checkout the second is a link to `templates/`.
        "DIRS": [TOLLBOOK_TEMPLATES, Path(__file__).parents[1] / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["tollbook.core.templatetags.figures"],
        },
    }
]
