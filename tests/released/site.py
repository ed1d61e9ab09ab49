"""Today's Tollbook, on the books that the first release left. `make_books.py` says what is in them."""

import json
import lzma
from pathlib import Path
from zipfile import ZipFile

from tests.processes.site import Site

BOOKS = Path(__file__).with_name("books")
BACKUP = BOOKS / "backup.zip"
ISSUED = json.loads((BOOKS / "bills.json").read_text())

_BROWSE = """
from django.contrib.auth.models import User
from django.test import Client
client = Client(headers={{"host": "localhost"}})
client.force_login(User.objects.get(username={user!r}))
response = client.{method}({path!r}, {form!r}, follow=True)
assert response.status_code == 200, response.status_code
print(response.text)
"""


def stored_files():
    with ZipFile(BACKUP) as backup:
        return {name: backup.read(name) for name in backup.namelist() if name.startswith("files/")}


class ReleasedSite(Site):
    """Its clock stands at May 6, 2026, the day after the books were left, until `go_to` moves it."""

    program = Path(__file__).with_name("on_a_day.py")
    upgrade_said = ""  # all that `init` printed

    def __init__(self, folder, **environment):
        super().__init__(folder, TOLLBOOK_TEST_DAY="2026-05-06", **environment)

    def go_to(self, day):
        self.environment["TOLLBOOK_TEST_DAY"] = day

    def lay_out(self):
        """The database and the stored files, as the release left them."""
        for name, content in stored_files().items():
            (self.home / name).parent.mkdir(parents=True, exist_ok=True)
            (self.home / name).write_bytes(content)
        with self.connect() as database:
            if "DATABASE_URL" in self.environment:
                database.execute(lzma.decompress((BOOKS / "postgresql.sql.xz").read_bytes()))
            else:
                database.executescript(lzma.decompress((BOOKS / "sqlite.sql.xz").read_bytes()).decode())
        return self

    def upgrade(self):
        self.upgrade_said = self.run("init") + self.warnings
        return self

    @property
    def warnings(self):
        """The last command's standard error."""
        return self.processes[-1].err()

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json"))

    def rows(self, query):
        with self.connect() as database:
            return database.execute(query).fetchall()

    def page(self, path, *, user="second"):
        return self._browse("get", path, {}, user)

    def post(self, path, *, user="second", **form):
        """The page that the console answers with."""
        return self._browse("post", path, form, user)

    def _browse(self, method, path, form, user):
        return self.run(
            "shell",
            "--no-imports",
            "--command",
            _BROWSE.format(method=method, path=path, form=form, user=user),
        )
