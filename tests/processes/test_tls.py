"""The nginx example and rediss://, on the real servers."""

import re
import ssl
from http.cookiejar import CookieJar
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

import pytest

from tests.processes.site import CALLS
from tests.processes.test_serve import serve
from tests.servers import Nginx, TlsRedis
from tollbook.console.intakes import intakes

REACH = "from tollbook.runs.celery import send; print(send([]))"


def test_a_rediss_broker_must_show_a_trusted_certificate_for_its_own_name(on_sqlite):
    with TlsRedis() as redis:
        for url, reached in [
            (redis.url.partition("?")[0], "False"),
            (redis.url.replace("127.0.0.1", "localhost"), "False"),
            (redis.url, "True"),
        ]:
            on_sqlite.environment["CELERY_BROKER_URL"] = url
            assert on_sqlite.run("shell", "-v", 0, "-c", REACH).strip() == reached, url
        on_sqlite.start("worker", "--concurrency", 1)
        on_sqlite.start("beat")
        on_sqlite.wait_until(lambda: on_sqlite.count("runs_heartbeat"))


def test_the_example_allows_the_largest_upload():
    megabytes = int(re.search(r"client_max_body_size (\d+)m", Nginx.example.read_text())[1])
    assert megabytes * 2**20 > max(intake.max_bytes for intake in intakes().values())


@pytest.fixture
def behind_nginx(on_sqlite):
    on_sqlite.environment |= {"TOLLBOOK_HTTPS": "true", "TOLLBOOK_HOSTS": "127.0.0.1"}
    user = "from django.contrib.auth.models import User; User.objects.create_superuser('desk', '', 'made-up')"
    on_sqlite.run("shell", "-c", user)
    with Nginx(serve(on_sqlite)[1]) as nginx:
        yield nginx


def test_staff_sign_in_and_upload_through_nginx(on_sqlite, behind_nginx):
    origin, cookies = f"https://127.0.0.1:{behind_nginx.port}", CookieJar()
    trust = ssl.create_default_context(cafile=behind_nginx.folder / "certificate")
    browser = build_opener(ProxyHandler({}), HTTPSHandler(context=trust), HTTPCookieProcessor(cookies))

    def post(path, body, kind):
        token = next(cookie.value for cookie in cookies if cookie.name == "csrftoken")
        headers = {"Origin": origin, "X-CSRFToken": token, "Content-Type": kind}
        with browser.open(Request(origin + path, body.encode(), headers)) as page:
            return page.url

    browser.open(f"{origin}/admin/login/").close()
    form = urlencode({"username": "desk", "password": "made-up", "next": "/admin/"})
    assert post("/admin/login/", form, "application/x-www-form-urlencoded") == f"{origin}/admin/"
    calls = CALLS + "\n" * 2**21  # nginx's own limit is 1 MB
    body = f'--x\r\nContent-Disposition: form-data; name="file"; filename="calls.csv"\r\n\r\n{calls}\r\n--x--\r\n'
    post("/admin/console/upload/new/calls/", body, "multipart/form-data; boundary=x")
    assert on_sqlite.count(f"console_upload WHERE size = {len(calls)}") == 1
