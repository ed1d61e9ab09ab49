"""A real browser on a real server with new books."""

import re
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.staff import PASSWORD
from tests.processes.site import MANAGE, Site
from tests.servers import free_port, missing

LAST = datetime.now(ZoneInfo("America/New_York")).date().replace(day=1) - timedelta(days=1)
PATIENCE = 90_000  # milliseconds, for a busy machine


def day(number):
    """Of last month."""
    return LAST.replace(day=number).isoformat()


@pytest.fixture
def site(new_books, tmp_path):
    with Site(tmp_path).copy_of(new_books) as site:
        command = [sys.executable, MANAGE, "administrator", "analyst"]
        subprocess.run(
            command, input=PASSWORD.encode(), env=site.environment, check=True, capture_output=True
        )
        port = free_port()
        server = site.start("serve", "--port", port, "--workers", 1, "--no-schedule")
        site.wait_until(server.out)
        site.url = f"http://127.0.0.1:{port}"
        yield site


@pytest.fixture
def desk(site):
    # The shell is Chromium without its own window, and needs a third less time for a page.
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        missing("chromium-headless-shell")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        yield Desk(browser.new_page(base_url=site.url, viewport={"width": 1366, "height": 900}), site.url)
        browser.close()


class Desk:
    """Does things by the words on the screen."""

    def __init__(self, page, url):
        self.page, self.faults = page, []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(f"{page.url}: {error}"))
        page.on("request", lambda sent: sent.url.startswith(url) or self.faults.append(sent.url))
        page.on("response", lambda answer: answer.status < 400 or self.faults.append(answer.url))

    def go(self, *names):
        """Follow links and press buttons. An icon's name may come before the words."""
        for name in names:
            words = re.compile(rf"^\s*([a-z_]+\s+)?{re.escape(name)}\s*$")
            self.follow(self.page.locator("a:visible, button:visible").filter(has_text=words).last)

    def follow(self, control):
        with self.page.expect_navigation():
            control.click()

    def attend_to(self, title):
        self.go("Home")
        self.follow(self.page.locator(".tb-todo", has_text=title))

    def search(self, text):
        self.page.get_by_label("Search everything").fill(text)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def fill(self, **values):
        for name, value in values.items():
            field = self.page.locator(f"#id_{name}")
            if value is True:
                field.check()
            elif "admin-autocomplete" in (field.get_attribute("class") or ""):
                self.page.locator(f"#select2-id_{name}-container").click()
                self.page.keyboard.type(value)
                self.page.locator(".select2-results__option--highlighted", has_text=value).click()
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)

    def upload(self, text):
        self.page.set_input_files(
            "#id_file", {"name": "file.csv", "mimeType": "text/csv", "buffer": text.encode()}
        )
        self.go("Preview")
        self.sees("nothing is stored yet")
        self.go("Load it")

    def sees(self, text):
        expect(self.page.locator("body")).to_contain_text(text, use_inner_text=True, timeout=PATIENCE)
