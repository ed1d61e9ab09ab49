from django.contrib.admin.apps import SimpleAdminConfig


class ConsoleAdminConfig(SimpleAdminConfig):
    """The admin is discovered with the URLs, so that commands start without it."""

    default_site = "tollbook.console.site.ConsoleSite"
