"""The `tollbook` command: Django's command line, with Tollbook's own commands in front."""

import gc
import os
import sys

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "tollbook.settings"
    gc.disable()  # Starting up makes many objects and no garbage.
    try:
        django.setup()
    except (ImproperlyConfigured, OSError) as error:
        sys.exit(f"Tollbook cannot start: {error}")
    gc.freeze()
    # At the usual thresholds, a long bill spends a tenth of its time looking for garbage.
    gc.set_threshold(100_000, 20)
    gc.enable()
    if sys.argv[1:] in ([], ["help"], ["-h"], ["--help"]):
        print(_overview())
    elif sys.argv[1:] in (["version"], ["--version"]):
        from tollbook import __version__

        print(__version__)
    else:
        execute_from_command_line(["tollbook", *sys.argv[1:]])
        gc.freeze()  # Or Python searches it all for garbage on the way out.


def _overview() -> str:
    ours = sorted((name, app) for name, app in get_commands().items() if app.startswith("tollbook."))
    rows = [f"  {name:<12} {load_command_class(app, name).help.splitlines()[0]}" for name, app in ours]
    return "\n".join(
        [
            "Usage: tollbook COMMAND [options]\n",
            *rows,
            "\n`tollbook COMMAND --help` gives a command's options; `tollbook help --commands` adds Django's.",
        ]
    )
