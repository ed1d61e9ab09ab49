"""The staff console and its security."""

from tollbook.settings.base import env

DEBUG = False
ALLOWED_HOSTS = env.list("TOLLBOOK_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
ROOT_URLCONF = "tollbook.urls"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "tollbook.core.actor.actor_middleware",
]

UNFOLD = {"SITE_TITLE": "Tollbook", "SITE_HEADER": "Tollbook", "STYLES": ["/static/core/pages.css"]}
