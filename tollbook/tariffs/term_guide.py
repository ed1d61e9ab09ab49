"""The terms in groups, with the words that explain them to staff."""

from functools import cache

from tollbook.tariffs import file_format, terms
from tollbook.tariffs.file_format import Table


@cache
def _guide() -> Table:
    return file_format.read(file_format.DATA / "terms.toml")


def groups() -> dict[str, dict[str, str]]:
    """Each group's terms, with their help."""
    return dict(_guide()["groups"])


def choices(name: str) -> list[tuple[str, str]]:
    words = terms.CUTOFF_GROUNDS | _guide()["choices"].get(name, {})
    return [(code, words.get(code, code)) for code in terms.DEFINITIONS[name].metadata["choices"]]


def in_words(name: str, text: str) -> str:
    words = dict(choices(name))
    return "\n".join(words.get(line, line) for line in text.splitlines())
