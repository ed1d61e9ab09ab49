"""Keeps docs/tariffs.md true to the tests and to the shipped tariffs."""

import re
from pathlib import Path

import pytest

from tollbook.tariffs.shipped import DATA

TESTS = Path(__file__).parents[1]
PAGE = (TESTS.parent / "docs" / "tariffs.md").read_text(encoding="utf-8")
STATES = {"New York": "ny", "Montana": "mt", "Utah": "ut", "Maryland": "md", "West Virginia": "wv"}
SECTION = re.compile(r"\d[\w.()]*")


def rows(state):
    """(clause, subject, what Tollbook does, tests) of each row of its table."""
    table = PAGE.partition(f"\n## {state}\n")[2].partition("\n## ")[0]
    lines = [line for line in table.splitlines() if line.startswith("|")][2:]
    assert lines
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def parts(section):
    return re.findall(r"\w+", section)


@pytest.mark.parametrize("state", STATES)
def test_every_clause_with_an_effect_names_tests_that_exist(state):
    existing = {path.stem for path in (TESTS / "cases").glob("*.toml")}
    for path in TESTS.rglob("test_*.py"):
        existing.update(re.findall(r"^def (test_\w+)", path.read_text(encoding="utf-8"), re.MULTILINE))
    for clause, _, effect, tests in rows(state):
        named = set(re.findall(r"`(.+?)`", tests))
        assert named - existing == set(), clause
        assert bool(named) != (effect == "Legal or network text, no billing effect."), clause


@pytest.mark.parametrize(("state", "file"), STATES.items())
def test_every_section_that_a_shipped_price_or_term_cites_has_a_tested_row(state, file):
    listed = [
        parts(section) for clause, *_, tests in rows(state) if tests for section in SECTION.findall(clause)
    ]
    data = (DATA / "tariffs" / f"{file}.toml").read_text(encoding="utf-8")
    for cited in re.findall(r'(?:section = "|§)(\d[\w.()]*)', data):
        # Either may be the more exact.
        assert any(all(a == b for a, b in zip(row, parts(cited), strict=False)) for row in listed), cited
