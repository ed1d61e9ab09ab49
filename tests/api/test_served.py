"""The API and the manual's examples, on a real server."""

import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import Request, urlopen

from tests.console.desk import desk, site  # noqa: F401
from tests.processes.site import CALLS, DATES
from tests.servers import free_port, missing

DOCS = Path(__file__).parents[2] / "docs"
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,ignored_auth"
# It would otherwise hardly ever guess these, and so never reach the rules behind them.
_KNOWN = {"ban": "NY1", "element": "trunk", "bill_date": DATES[0], "end_office": "ALBYNYXADS0"}
_KNOWN |= dict.fromkeys(("date", "day", "opened", "received", "reported", "through"), DATES[1])
HINTS = (
    "".join(f'[dictionaries.{name}]\nvalues = ["{value}"]\n' for name, value in _KNOWN.items())
    + "[parameters]\n"
)
HINTS += "".join(f'"body.{name}" = {{ dictionary = "{name}", probability = 0.9 }}\n' for name in _KNOWN)


def examples(page, site, **environment):  # noqa: F811
    """What the page's shell examples that use curl print."""
    shutil.which("curl") or missing("curl")
    blocks = [b for b in re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(), re.DOTALL) if "curl" in b]
    environment = site.environment | environment | {"SITE": site.url}
    run = {"env": environment, "cwd": site.folder, "capture_output": True, "text": True, "check": True}
    return [subprocess.run(["sh", "-ec", block], **run).stdout for block in blocks]


def post_at_once(site, token):  # noqa: F811
    """A factor has no reference of its own, so only the key stands between it and a refusal."""
    port = free_port()
    site.wait_until(site.start("serve", "--port", port, "--workers", 3, "--no-schedule").out)
    body = json.dumps({"kind": "piu", "percent": "30", "ban": "NY2", "reported": str(DATES[1])}).encode()
    headers = {
        "Authorization": f"Bearer {token}",
        "Idempotency-Key": "same",
        "Content-Type": "application/json",
    }

    def post(_):
        with urlopen(Request(f"http://127.0.0.1:{port}/api/v1/factors/", body, headers)) as response:
            return response.status, json.load(response)["id"]

    with ThreadPoolExecutor(8) as pool:
        return set(pool.map(post, range(8)))


def test_the_api_keeps_to_its_schema_and_its_manual(site, desk):  # noqa: F811
    site.fill()
    (site.folder / "calls.csv").write_text(CALLS)
    token = site.run("token", "analyst").strip()
    site.run("bill", "--ban", "NY1")

    bills, payment, upload = map(json.loads, examples("api.md", site, TOKEN=token))
    assert (bills["count"], payment["amount"], upload["counts"]["accepted"]) == (2, "125.00", 4)
    assert examples("portal.md", site) == ["404\n"]
    with site.connect() as database:
        database.execute("UPDATE accounts_company SET portal_on = true")
    assert examples("portal.md", site) == ["200\n"]
    assert post_at_once(site, token) == {(201, 1)} and site.count("accounts_factor") == 1

    desk.page.goto("/api/v1/docs/")
    desk.sees("bill-runs")
    assert desk.faults == []

    (site.folder / "schemathesis.toml").write_text(HINTS)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{site.url}/api/v1/schema/",
        "--checks",
        CHECKS,
    ]
    command += ["--header", f"Authorization: Bearer {token}", "--seed", "1", "--max-examples", "8"]
    command += [
        "--phases",
        "fuzzing",
        "--generation-database",
        "none",
        "--no-shrink",
        "--suppress-health-check",
        "all",
    ]
    done = subprocess.run(command, cwd=site.folder, env=site.environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr
    assert int(re.search(r"(\d+) generated", done.stdout)[1]) > 200
    site.run("verify")
