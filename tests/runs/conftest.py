from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.contrib.auth.models import Permission, User

from tests.servers import MailServer


class Office:
    """A billing office whose clock the test moves. Its accounts opened on 2026-03-01 and are billed on the 31st."""

    def __init__(self, books, clock):
        self.books, self.clock = books, clock
        self._references = iter(range(1000))
        books.load("company", "name,email\nExample Telephone,billing@example.com")

    def open(self, ban, *, tariff="NY", email="payables@example.com", **more):
        row = {"ban": ban, "customer": f"Carrier {ban}", "tariff": tariff, "bill_day": 31}
        row |= {"opened": "2026-03-01", "email": email} | more
        self.books.load("accounts", ",".join(row) + "\n" + ",".join(f'"{value}"' for value in row.values()))

    def charge(self, ban, amount, day="2026-03-10"):
        row = f"{ban},C{next(self._references)},{day},{amount},Made-up work"
        self.books.load("charges", f"ban,reference,date,amount,description\n{row}")

    def at(self, moment):
        """Move to a time in New York."""
        self.clock.move_to(
            datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("America/New_York")).timestamp()
        )

    def cron(self, moment=None):
        if moment:
            self.at(moment)
        self.books.run("cron")

    def bills(self):
        by_number = sorted(self.books.json("invoices"), key=lambda bill: bill["number"])
        return [(bill["ban"], bill["date"]) for bill in by_number]


@pytest.fixture(autouse=True)
def _own_folders(settings, tmp_path):
    settings.TOLLBOOK_OUTBOX = tmp_path / "outbox"
    settings.TOLLBOOK_DROP_FOLDER = tmp_path / "drop"


@pytest.fixture
def clock():
    with time_machine.travel("2026-03-15T12:00:00+00:00") as traveller:
        yield traveller


@pytest.fixture
def office(books, clock):
    return Office(books, clock)


@pytest.fixture
def office_with_pdfs(books_with_pdfs, clock):
    return Office(books_with_pdfs, clock)


@pytest.fixture
def mail(settings):
    server = MailServer()
    settings.TOLLBOOK_MAIL_SERVER = {"host": "127.0.0.1", "port": server.port, "timeout": 30}
    server.start()
    yield server
    server.stop()


@pytest.fixture
def sign_in(client, db, settings):
    """Signs `client` in with all rights, or with only those named."""
    settings.SESSION_COOKIE_AGE = 10**8  # the clock jumps by months

    def sign_in(*codenames):
        user = User.objects.create(
            username=f"desk{User.objects.count()}", is_staff=True, is_superuser=not codenames
        )
        user.user_permissions.set(Permission.objects.filter(codename__in=codenames))
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    return sign_in
