"""The manual keeps up with the product."""

import re
from pathlib import Path

import pytest
from django.core.management import BaseCommand, get_commands, load_command_class

from tollbook.core.loading import sheets

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = {name: app for name, app in get_commands().items() if app.startswith("tollbook.")}


@pytest.mark.parametrize("kind", sheets())
def test_a_sheets_columns_are_listed_with_its_identity_in_bold(kind):
    row = re.search(rf"^\| `{kind}` \|([^|]*)", (ROOT / "docs/sheets.md").read_text(), re.MULTILINE)
    listed = {(name, bool(bold)) for bold, name in re.findall(r"(\*\*)?(\w+)", row[1])}
    assert listed == {(column.name, column.key) for column in sheets()[kind].columns}


def options(command):
    actions = command.create_parser("tollbook", "")._actions
    return {flag for action in actions if action.help != "==SUPPRESS==" for flag in action.option_strings}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_options_are_listed(name):
    row = re.search(rf"^\| `{name}\b([^`]*)`", (ROOT / "docs/commands.md").read_text(), re.MULTILINE)
    ours = options(load_command_class(COMMANDS[name], name)) - options(BaseCommand())
    assert set(re.findall(r"--[\w-]+", row[1])) == ours


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
