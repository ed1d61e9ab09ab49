"""A sixth state, from the first steps to a copy of it, in a real browser."""

from tests.console.staff import PASSWORD


def test_a_tariff_is_added_priced_exported_and_imported(site, desk):
    page = desk.page
    page.goto("/")
    desk.fill(username="analyst", password=PASSWORD)
    desk.go("Sign in", "Add a tariff")
    desk.fill(code="VT", name="Made-up Vermont tariff", cited_as="VT No. 1", state="VT", like="UT")
    desk.go("Continue")
    desk.sees("All that is copied from UT is on this page")
    desk.fill(due_days="25", due_days__section="2.4")
    desk.go("Add the tariff")

    desk.fill(effective="2026-01-01")
    page.get_by_label("Composite direct access, originating", exact=True).fill("0.0123")
    desk.go("Preview")
    desk.sees("Nothing is stored yet")
    desk.go("Confirm")
    desk.sees("1 price stored")
    desk.sees("VT No. 1 §2.4")

    with page.expect_download() as download:
        page.get_by_role("link", name="Export").click()
    copy = download.value.path().read_bytes().replace(b"VT", b"NH")
    desk.go("Tariffs and rates", "Import a tariff")
    page.set_input_files("#id_file", {"name": "nh.toml", "mimeType": "text/plain", "buffer": copy})
    desk.go("Preview")
    desk.sees("New tariff NH")
    desk.go("Confirm")
    desk.sees("$0.0123")
    desk.sees("NH No. 1 §2.4")

    desk.go("Tariffs and rates", "Choose tariffs")
    page.get_by_label("MT: ").uncheck()
    desk.go("Choose tariffs")
    desk.sees("Hidden: MT.")
    assert desk.faults == []
