"""Finds what apps offer by convention: their modules named loaders, verify and the like.

This is for menus, cards and lists. What decides a bill is imported by name, in `billing/planning.py`.
"""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from django.apps import AppConfig, apps
from django.core.exceptions import ImproperlyConfigured

# Each module that an app may have, and the names that it can offer. It needs at least one of them.
OFFERS = {
    "attention": ["items"],
    "bill_extras": ["buttons", "panels"],
    "chores": ["daily"],
    "loaders": ["SHEETS"],
    "notices": ["for_tariff"],
    "receivers": [],
    "shipped": ["install", "warnings"],
    "verify": ["problems"],
}
_NEARLY = 0.85


def modules(name: str) -> list[ModuleType]:
    """The submodule `name` of every Tollbook app that has one, lowest layer first."""
    return [import_module(f"{app.name}.{name}") for app in reversed(_ours()) if _has(app.name, name)]


def offers(module: str, name: str) -> list[Any]:
    """What the apps that offer it have under that name."""
    return [getattr(found, name) for found in modules(module) if hasattr(found, name)]


def check_offers() -> None:
    """A misspelled offer would be passed over without a word. Sources are read, since importing them all is slow."""
    if problems := [problem for app in _ours() for problem in misspellings(Path(app.path))]:
        raise ImproperlyConfigured(" ".join(problems))


def misspellings(folder: Path) -> Iterator[str]:
    for path in sorted([*folder.glob("*.py"), *folder.glob("*/__init__.py")]):
        module = path.parent.name if path.name == "__init__.py" else path.stem
        if module not in OFFERS:
            for meant in get_close_matches(module, OFFERS, 1, _NEARLY):
                yield f"{path} is not found by that name. Call it {meant}."
        elif wanted := OFFERS[module]:
            defined = set(
                re.findall(
                    r"(?m)^(?:def |from \S+ import )?([A-Za-z]\w*)(?=\(| =|:|$)",
                    path.read_text(encoding="utf-8"),
                )
            )
            near = [name for name in defined - set(wanted) if get_close_matches(name, wanted, 1, 0.8)]
            if near or not defined & set(wanted):
                yield f"{path} must offer {' or '.join(wanted)}{f', not {near[0]}' if near else ''}."


@cache
def _has(package: str, module: str) -> bool:
    return find_spec(f"{package}.{module}") is not None


def _ours() -> list[AppConfig]:
    return [app for app in apps.get_app_configs() if app.name.startswith("tollbook.")]
