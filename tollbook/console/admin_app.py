from django.apps import AppConfig
from django.contrib.admin.apps import SimpleAdminConfig


class ConsoleAdminConfig(SimpleAdminConfig):
    """The admin is discovered with the URLs, so that commands start without it."""

    default_site = "tollbook.console.site.ConsoleSite"


class ThemeConfig(AppConfig):
    """Unfold's own imports all its widgets, which no command needs."""

    name = "unfold"
