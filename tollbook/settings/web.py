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

UNFOLD = {
    "SITE_TITLE": "Tollbook",
    "SITE_HEADER": "Tollbook",
    "SITE_URL": None,
    "SITE_ICON": f"{STATIC_URL}core/icon.svg",
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": f"{STATIC_URL}core/icon.svg"}],
    "STYLES": [f"{STATIC_URL}core/pages.css"],
    "SCRIPTS": [f"{STATIC_URL}core/pages.js"],
    "COLORS": {
        "primary": {
            "50": "#effafb", "100": "#d3f1f4", "200": "#abe2ea", "300": "#72cbd9", "400": "#3fb0c5",
            "500": "#2196ad", "600": "#0e7490", "700": "#125e75", "800": "#164e61", "900": "#174253",
            "950": "#092a38",
        }
    },
}  # fmt: skip
