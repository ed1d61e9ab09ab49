"""Finds what apps offer by convention: their modules named loaders, owed, verify and the like."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.apps import apps


def modules(name: str) -> list[ModuleType]:
    """The submodule `name` of every Tollbook app that has one, lowest layer first."""
    ours = [app.name for app in apps.get_app_configs() if app.name.startswith("tollbook.")]
    return [import_module(f"{app}.{name}") for app in reversed(ours) if find_spec(f"{app}.{name}")]
