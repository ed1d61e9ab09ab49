import io
import os
import subprocess
import sys
from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from tests.console.staff import PASSWORD, member, signed_in
from tollbook.console.models import Role, Staff
from tollbook.core.models import Change

pytestmark = pytest.mark.django_db


def sign_in(name="desk", password=PASSWORD, code="", address="192.0.2.1", **headers):
    """Whether the home page then opens."""
    client = Client(REMOTE_ADDR=address, **headers)
    client.post("/admin/login/", {"username": name, "password": password, "code": code})
    return client.get("/admin/").status_code == 200


def fail(times, **options):
    for _ in range(times):
        assert not sign_in(**{"password": "wrong"} | options)


def code_of(device, ahead=0):
    return f"{totp(device.bin_key, drift=ahead):06}"


def test_new_books_have_nobody_and_say_how_to_add_someone(client):
    assert not Staff.objects.exists()
    assert "tollbook administrator" in client.get("/", follow=True).text


def test_a_sign_in_is_audited():
    member("desk", "Viewer")
    assert sign_in()
    assert Change.objects.values_list("who", "reason")[0] == ("desk", "Signed in from 192.0.2.1.")


def test_five_failures_lock_one_name_at_one_address_for_fifteen_minutes():
    member("desk", "Viewer"), member("other", "Viewer")
    fail(4)
    assert sign_in()
    fail(5)
    assert sign_in("other") and sign_in(address="192.0.2.2")
    with time_machine.travel(timezone.now() + timedelta(minutes=14)):
        assert not sign_in()
    with time_machine.travel(timezone.now() + timedelta(minutes=16)):
        assert sign_in()


def test_an_administrator_lifts_a_lock_out():
    desk = member("desk", "Viewer")
    fail(5)
    signed_in("chief", "Administrator").post(f"/admin/console/staff/{desk.pk}/unlock/")
    assert sign_in()


@pytest.mark.parametrize(("proxies", "tail"), [(0, ""), (1, ", 198.51.100.7")])
def test_a_claimed_address_does_not_dodge_the_lock_out(settings, proxies, tail):
    settings.TOLLBOOK_PROXIES = proxies
    member("desk", "Viewer")
    for n in range(5):
        fail(1, HTTP_X_FORWARDED_FOR=f"203.0.113.{n}{tail}")
    assert not sign_in(HTTP_X_FORWARDED_FOR=f"203.0.113.9{tail}")
    assert sign_in(HTTP_X_FORWARDED_FOR="198.51.100.8") == bool(proxies)


def test_setting_up_an_authenticator_takes_the_password_and_a_code_and_ends_other_sessions():
    client, elsewhere = signed_in("desk", "Viewer"), Client()
    elsewhere.force_login(client.staff)
    assert "data:image/svg+xml" in client.get("/admin/authenticator/").text
    device = TOTPDevice.objects.get()
    client.post("/admin/authenticator/", {"password": "wrong", "code": code_of(device)})
    assert not TOTPDevice.objects.get().confirmed
    client.post("/admin/authenticator/", {"password": PASSWORD, "code": code_of(device)})
    assert client.get("/admin/").status_code == 200
    assert elsewhere.get("/admin/accounts/account/").url.startswith("/admin/login/")
    assert "data:image/svg+xml" not in client.get("/admin/authenticator/").text


def test_a_code_is_needed_and_works_once(settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = 0
    device = TOTPDevice.objects.create(user=member("desk", "Viewer"))
    code = code_of(device)
    assert not sign_in()
    assert not sign_in(password="wrong", code=code)
    assert sign_in(code=code)
    assert not sign_in(code=code)


def test_wrong_codes_count_toward_the_lock_out(settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = 0
    device = TOTPDevice.objects.create(user=member("desk", "Viewer"))
    fail(5, password=PASSWORD, code="guess")
    assert not sign_in(code=code_of(device))


def test_an_authenticator_can_be_required_of_everyone(settings):
    settings.TOLLBOOK_REQUIRE_TOTP = True
    client = signed_in("desk", "Viewer")
    assert client.get("/admin/accounts/account/", follow=True).request["PATH_INFO"] == "/admin/authenticator/"
    client.post("/admin/authenticator/", {"password": PASSWORD, "code": code_of(TOTPDevice.objects.get())})
    assert client.get("/admin/accounts/account/").status_code == 200


def test_the_command_adds_an_administrator_and_lets_one_back_in(books, monkeypatch):
    def run(password):
        monkeypatch.setattr("sys.stdin", io.StringIO(password + "\n"))
        books.run("administrator", "desk")

    with pytest.raises(CommandError, match="too short"):
        run("short")
    assert not Staff.objects.exists()
    run(PASSWORD)
    assert sign_in()
    TOTPDevice.objects.create(user=Staff.objects.get())
    Role.objects.get(name="Administrator").delete()
    fail(5)
    run("another long password")
    assert sign_in(password="another long password")
    assert Staff.objects.get().has_perm("console.change_role")


def test_the_deployment_check_is_clean_under_the_production_settings(tmp_path):
    production = {
        "TOLLBOOK_HOME": str(tmp_path),
        "TOLLBOOK_HTTPS": "1",
        "TOLLBOOK_HOSTS": "bills.example.com",
    }
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    done = subprocess.run(command, env=os.environ | production, capture_output=True, text=True)
    assert done.stdout == "System check identified no issues (0 silenced).\n", done.stderr


def test_error_pages_say_what_to_do(monkeypatch):
    client = signed_in("desk", "Viewer")
    assert "no such page" in client.get("/admin/nowhere/").text
    assert "roles do not allow" in client.get("/admin/console/staff/").text
    assert "TOLLBOOK_HOSTS" in client.get("/admin/", HTTP_HOST="other.example.com").text
    assert "expired" in Client(enforce_csrf_checks=True).post("/admin/login/").text
    monkeypatch.setattr("tollbook.console.authenticator.page", lambda *_, **__: 1 / 0)
    client.raise_request_exception = False
    broken = client.get("/admin/authenticator/").text
    assert "Something went wrong" in broken and "ZeroDivision" not in broken
