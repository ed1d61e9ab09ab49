from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.books import calls
from tests.console.staff import bank_file, confirm, signed_in, upload
from tollbook.accounts.models import Office
from tollbook.console import chores
from tollbook.console.intakes import intakes
from tollbook.console.models import Upload
from tollbook.core import loading
from tollbook.core.models import Change, Job
from tollbook.receivables.models import Payment
from tollbook.runs import jobs
from tollbook.usage.models import CallFile

TROY = "clli,state,v,h\nTROYNYXADS0,NY,4620,1632"


@pytest.fixture
def clerk(books):
    books.new_york()
    return signed_in("clerk", "Administrator")


def run_jobs():
    for job in jobs.ready():
        jobs.run(job)


def kept_files(settings):
    return list((settings.MEDIA_ROOT / "uploads").glob("*"))


def test_a_sheet_is_previewed_then_loaded_in_its_senders_name(clerk):
    page = upload(clerk, "offices", TROY + "\nALBYNYXADS0,NY,4641,1630", reason="Survey")
    preview = clerk.get(page).text
    assert "1 added, 1 changed" in preview
    assert "4640 → 4641" in preview
    assert not Office.objects.filter(clli="TROYNYXADS0").exists()
    confirm(clerk, page)
    assert Office.objects.get(clli="ALBYNYXADS0").v == 4641
    entry = Change.objects.get(label="Office TROYNYXADS0")
    assert (entry.who, entry.reason) == ("clerk", "Survey")
    assert "is already loaded" in confirm(clerk, page).text


def test_every_bad_row_is_named_and_nothing_is_loaded(clerk):
    page = upload(clerk, "offices", f"{TROY}\nUTICNYXADS0,NY,far,1\nSYRCNYXADS0,NY,1,<b>", name="sites.csv")
    shown = clerk.get(page).text
    assert "sites.csv, line 3" in shown
    assert "sites.csv, line 4" in shown
    assert "&lt;b&gt;" in shown
    assert "Load it" not in shown
    confirm(clerk, page)
    assert Office.objects.count() == 3


@pytest.mark.parametrize("kind", ["offices", "calls", "bank-files"])
def test_a_file_of_the_wrong_kind_is_refused_with_a_cause(clerk, kind):
    page = upload(clerk, kind, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), name="photo.png")
    assert "What to fix" in clerk.get(page).text
    assert "photo.png" in Upload.objects.get().report["problems"][0]


def test_a_file_past_the_limit_is_not_kept(clerk, settings):
    file = SimpleUploadedFile("big.csv", b"x" * (intakes()["offices"].max_bytes + 1))
    assert (
        "big.csv is over the limit" in clerk.post("/admin/console/upload/new/offices/", {"file": file}).text
    )
    assert not Upload.objects.exists()


def test_calls_are_previewed_with_each_suspended_line(clerk):
    text = calls("2026-03-10,600,O,TG1,2125550101", "2026-03-10,60,O,NOWHERE,2125550101")
    page = upload(clerk, "calls", text, name="monday.csv")
    shown = clerk.get(page).text
    assert "<dt>Minutes accepted</dt><dd>10</dd>" in shown
    assert "line 3" in shown
    assert not CallFile.objects.exists()
    confirm(clerk, page)
    file = CallFile.objects.get()
    assert (file.name, file.accepted, file.suspended, file.taken_in_by) == ("monday.csv", 1, 1, "clerk")


def test_a_mistyped_time_zone_is_named(clerk):
    page = upload(clerk, "calls", calls("2026-03-10,600,O,TG1,2125550101"), timezone="Mars/Base")
    assert "Mars/Base" in clerk.get(page).text
    assert Upload.objects.get().state == "refused"


def test_a_bank_file_is_previewed_then_posted(clerk):
    page = upload(clerk, "bank-files", bank_file("PAYMENT FOR BAN NY1"))
    assert "<dt>Matched</dt><dd>1</dd>" in clerk.get(page).text
    assert not Payment.objects.exists()
    confirm(clerk, page)
    assert Payment.objects.get(account__ban="NY1").amount == Decimal(125)


def test_a_large_file_is_checked_and_loaded_by_jobs(clerk):
    page = upload(clerk, "calls", calls(*["2026-03-10,60,O,TG1,2125550101"] * 5000))
    assert "The schedule is not running" in clerk.get(page).text
    assert Upload.objects.get().report == {}
    run_jobs()
    assert "<dt>Accepted</dt><dd>5,000</dd>" in clerk.get(page).text
    confirm(clerk, page)
    assert not CallFile.objects.exists()
    run_jobs()
    assert (CallFile.objects.get().accepted, CallFile.objects.get().taken_in_by) == (5000, "clerk")
    assert [job.state for job in Job.objects.all()] == ["done", "done"]


def test_only_its_sender_loads_an_upload(clerk):
    page = upload(clerk, "offices", TROY)
    assert confirm(signed_in("other", "Administrator"), page).status_code == 403
    assert "TROYNYXADS0" not in signed_in("cashier", "Receivables").get(page, follow=True).text


def test_a_discarded_or_forgotten_upload_leaves_no_file(clerk, settings, django_capture_on_commit_callbacks):
    first, _ = upload(clerk, "offices", TROY), upload(clerk, "offices", TROY)
    with django_capture_on_commit_callbacks(execute=True):
        confirm(clerk, first, discard="")
        chores.daily(date.today() + timedelta(days=28))
    assert len(kept_files(settings)) == 1
    with django_capture_on_commit_callbacks(execute=True):
        chores.daily(date.today() + timedelta(days=32))
    assert kept_files(settings) == []
    assert Office.objects.count() == 3


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_each_template_is_accepted_as_its_own_kind(clerk, suffix):
    for kind in [*loading.sheets(), "calls"]:
        template = clerk.get(f"/admin/console/upload/new/{kind}/template.{suffix}").getvalue()
        upload(clerk, kind, template, name=f"{kind}.{suffix}")
        assert Upload.objects.first().report["problems"] == [], kind


def test_a_list_offers_its_upload_to_those_who_may_load_it(clerk):
    link = "/admin/console/upload/new/calls/"
    assert link in clerk.get("/admin/usage/callfile/").text
    assert link not in signed_in("reader", "Viewer").get("/admin/usage/callfile/").text
