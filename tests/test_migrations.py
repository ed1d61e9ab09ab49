import pytest
from django.core.management import call_command

pytestmark = pytest.mark.both_databases


def test_every_change_to_a_model_has_its_migration(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes detected" in capsys.readouterr().out
