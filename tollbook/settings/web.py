"""The console, the portal, the API and their security."""

from datetime import timedelta

from tollbook.settings.base import env, whole_number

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
    "tollbook.portal.gate.Gate",  # before anything reads a request's body
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "tollbook.core.long_writes.busy_middleware",
    "tollbook.core.actor.actor_middleware",
    "tollbook.console.sign_in.second_factor_middleware",
    "tollbook.console.approvals.SecondPersonMiddleware",
    "axes.middleware.AxesMiddleware",
]

# Production: a reverse proxy ends TLS, and sets X-Forwarded-Proto and X-Forwarded-For.
TOLLBOOK_HTTPS = env.bool("TOLLBOOK_HTTPS", default=False)
TOLLBOOK_PROXIES = whole_number("TOLLBOOK_PROXIES", 1 if TOLLBOOK_HTTPS else 0)
if TOLLBOOK_HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health/?$"]  # a load balancer asks the server itself
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

LOGIN_URL = LOGOUT_REDIRECT_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
SESSION_COOKIE_AGE = 12 * 3600
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.NumericPasswordValidator"},
]
TOLLBOOK_REQUIRE_TOTP = env.bool("TOLLBOOK_REQUIRE_TOTP", default=False)
OTP_TOTP_ISSUER = "Tollbook"

# A name is locked at one address only, so a stranger cannot lock staff out, nor one typist a whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_CLIENT_IP_CALLABLE = "tollbook.console.sign_in.client_address"
AXES_LOCKOUT_TEMPLATE = "console/locked_out.html"
AXES_SENSITIVE_PARAMETERS = ["code"]
AXES_DISABLE_ACCESS_LOG = True  # sign-ins are in the audit log
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["tollbook.api.access.Bearer"],
    "DEFAULT_PERMISSION_CLASSES": ["tollbook.api.access.HasRights"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["tollbook.api.listing.Filters"],
    "DEFAULT_PAGINATION_CLASS": "tollbook.api.listing.Pages",
    "DEFAULT_SCHEMA_CLASS": "tollbook.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "tollbook.api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Tollbook",
    "VERSION": "1",
    "DESCRIPTION": "Money, rates and quantities are decimal strings. A token has its user's roles.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
}

UNFOLD = {
    "SITE_TITLE": "Tollbook",
    "SITE_HEADER": "Tollbook",
    "SITE_URL": None,
    "SITE_ICON": f"{STATIC_URL}core/icon.svg",
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": f"{STATIC_URL}core/icon.svg"}],
    "STYLES": [f"{STATIC_URL}core/pages.css", f"{STATIC_URL}console/console.css"],
    "SCRIPTS": [f"{STATIC_URL}core/pages.js"],
    "GLOBAL_CALLBACK": "tollbook.console.navigation.frame",
    "ACCOUNT": {
        "navigation": [
            {"title": "Change password", "link": "/admin/password_change/"},
            {"title": "Authenticator app", "link": "/admin/authenticator/"},
        ]
    },
    "COLORS": {
        "primary": {
            "50": "#effafb", "100": "#d3f1f4", "200": "#abe2ea", "300": "#72cbd9", "400": "#3fb0c5",
            "500": "#2196ad", "600": "#0e7490", "700": "#125e75", "800": "#164e61", "900": "#174253",
            "950": "#092a38",
        }
    },
}  # fmt: skip
