import gzip
import shutil
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.console.staff import signed_in
from tests.usage.records import counts, seconds, table
from tollbook.core.models import Change, Job
from tollbook.runs import jobs
from tollbook.usage import attention
from tollbook.usage.models import (
    AreaCode,
    CallFile,
    ColumnMapping,
    DailyTotal,
    Difference,
    Exchange,
    Suspense,
)

PAGES = "/admin/usage"
MAPPING = {
    "name": "acme", "skip_lines": 0, "unit": 1000, "start": "When", "seconds": "Secs", "calling": "From",
    "called": "To", "trunk_group": "Trunk", "direction": "Way",
}  # fmt: skip
SAMPLE = "When;Secs;From;To;Trunk;Way\n2026-03-02 10:00:00;61,5;5185550100;2125550101;TG1;O\n"


@pytest.fixture
def clerk(ny):
    ny.ingest(table({"seconds": 120}, {"trunk_group": "<b>NEW", "seconds": 600}))
    ny.ingest(table({"seconds": 125}, {"trunk_group": "<b>NEW", "seconds": 300, "call_id": "other"}))
    return signed_in("clerk", "Billing")


def test_every_page_opens_for_a_viewer(ny, clerk):
    ny.load("exchanges", "npa_nxx,end_office\n518555,ALBYNYXADS0")
    clerk.post(f"{PAGES}/columnmapping/add/", MAPPING)
    viewer = signed_in("viewer", "Viewer")
    for model in (AreaCode, CallFile, ColumnMapping, DailyTotal, Difference, Exchange, Suspense):
        listing = f"{PAGES}/{model._meta.model_name}/"
        for page in (listing, f"{listing}?q=TG1", f"{listing}{model.objects.first().pk}/change/"):
            response = viewer.get(page)
            assert response.status_code == 200, page
            assert "<b>NEW" not in response.text
            assert "Preview the sample" not in response.text


def test_a_viewer_can_change_nothing(clerk):
    viewer, group = signed_in("viewer", "Viewer"), Suspense.objects.first()
    difference = Difference.objects.get()
    for page in (
        f"callfile/{group.file_id}/back-out/",
        "suspense/recycle/",
        f"suspense/{group.pk}/write-off/",
        f"suspense/{group.pk}/reinstate/",
        f"suspense/{group.pk}/write-off-cause/",
        f"difference/{difference.pk}/review/",
        "columnmapping/add/",
    ):
        assert viewer.post(f"{PAGES}/{page}", {"reason": "Trying"}).status_code == 403, page
    viewer.post(f"{PAGES}/difference/", {"action": "review_selected", "_selected_action": difference.pk})
    assert not Difference.objects.get().reviewed


def test_staff_with_no_rights_see_no_calls(clerk):
    nobody = signed_in("nobody")
    for page in ("suspense/", f"suspense/{Suspense.objects.first().pk}/text/", "dailytotal/unusual/"):
        assert nobody.get(f"{PAGES}/{page}").status_code == 403


def test_suspense_is_grouped_across_files_with_its_minutes(clerk):
    [cause] = clerk.get(f"{PAGES}/suspense/").context["causes"]
    assert (str(cause), cause.files, cause.records, cause.minutes) == (
        "Unknown trunk group: <b>NEW",
        2,
        2,
        15,
    )
    listed = clerk.get(
        f"{PAGES}/suspense/", {"state": "waiting", "cause__exact": cause.cause, "subject": "<b>NEW"}
    )
    assert listed.context["cl"].result_count == 2


def test_suspended_text_downloads_as_a_file_that_can_be_taken_in(ny, clerk):
    text = b"".join(clerk.get(f"{PAGES}/suspense/{Suspense.objects.first().pk}/text/").streaming_content)
    assert ny.ingest(text.decode().replace("<b>NEW", "TG1")) == counts(accepted=1)
    assert seconds() == 120 + 300


def test_suspended_text_that_is_lost_says_so(ny, clerk, settings):
    shutil.rmtree(settings.MEDIA_ROOT)
    page = clerk.get(f"{PAGES}/suspense/{Suspense.objects.first().pk}/text/", follow=True)
    assert "Restore it from a backup" in page.text


def test_recycling(ny, clerk):
    ny.load("trunk-groups", "trunk_group,ban,service,end_office\n<b>NEW,NY1,direct,ALBYNYXADS0")
    assert "2 read: 2 accepted" in clerk.post(f"{PAGES}/suspense/recycle/", follow=True).text
    assert seconds() == 120 + 600 + 300


def test_writing_off_a_cause_spares_records_that_came_later(ny, clerk):
    page = f"{PAGES}/suspense/{Suspense.objects.first().pk}/write-off-cause/"
    assert "2 records, 15 minutes" in clerk.get(page).text
    ny.ingest(table({"trunk_group": "<b>NEW", "call_id": "later"}))
    assert "required" in clerk.post(page, {"reason": " "}).text
    clerk.post(page, {"reason": "Test calls"})
    states = Suspense.objects.order_by("id").values_list("written_off_by", "reason")
    assert list(states) == [("clerk", "Test calls"), ("clerk", "Test calls"), ("", "")]


def test_a_write_off_can_be_undone(ny, clerk):
    page = f"{PAGES}/suspense/{Suspense.objects.first().pk}"
    clerk.post(f"{page}/write-off/", {"reason": "Test calls"})
    assert ny.json("recycle") == counts(suspended=1)
    clerk.post(f"{page}/reinstate/")
    assert ny.json("recycle") == counts(suspended=2)


@pytest.mark.parametrize("queued", [False, True])
def test_backing_out_shows_what_goes_and_keeps_the_reason(clerk, monkeypatch, queued):
    monkeypatch.setattr("tollbook.usage.jobs.QUICK_RECORDS", 0 if queued else 10)
    page, reason = f"{PAGES}/callfile/{CallFile.objects.last().pk}/back-out/", {"reason": "Wrong zone"}
    shown = clerk.post(page, reason).context
    assert [(row[0], *row[3:]) for row in shown["preview"].rows] == [("NY1", "1", "2")]
    clerk.post(page, reason | {"previewed": shown["previewed"]})
    if queued:
        assert seconds() == 120
        jobs.run(Job.objects.get().pk)
    assert seconds() == 125
    assert Change.objects.get(reason="Backed out: Wrong zone").who == "clerk"


def test_the_home_page_lists_what_waits_until_it_is_dealt_with(clerk):
    def waiting():
        return {item.title: item.count for item in attention.items(date(2026, 3, 5)) if item.count}

    assert waiting() == {"Suspended records": 2, "Duplicates that differ": 1}
    assert all(clerk.get(item.url).status_code == 200 for item in attention.items(date(2026, 3, 5)))
    clerk.post(
        f"{PAGES}/difference/", {"action": "review_selected", "_selected_action": Difference.objects.get().pk}
    )
    assert waiting() == {"Suspended records": 2}


def test_unusual_days(ny, clerk):
    ny.ingest(table(*({"start": f"2026-03-{day:02} 11:00:00"} for day in (3, 4, 6))))
    page = f"{PAGES}/dailytotal/unusual/"
    [days] = clerk.get(page, {"first": "2026-03-01", "last": "2026-03-06"}).context["found"]
    assert (days.kind, days.first, days.last) == ("silent", date(2026, 3, 5), date(2026, 3, 5))
    assert "earlier day first" in clerk.get(page, {"first": "2026-03-06", "last": "2026-03-01"}).text


def preview(clerk, **data):
    return clerk.post(f"{PAGES}/columnmapping/add/", MAPPING | data | {"_preview": ""})


def test_a_mapping_is_previewed_from_a_file_before_it_is_saved(ny, clerk):
    page = preview(clerk, sample_file=SimpleUploadedFile("x.gz", gzip.compress(SAMPLE.encode("utf-16"))))
    [call] = page.context["tried"]
    assert (call.start, call.seconds, call.outcome) == ("2026-03-02 10:00:00 EST", "61.5", "Billed to NY1")
    assert SAMPLE.strip() + "</textarea>" in page.text
    assert not ColumnMapping.objects.exists()
    clerk.post(f"{PAGES}/columnmapping/add/", MAPPING | {"sample": SAMPLE})
    assert ny.ingest(SAMPLE) == counts(accepted=1)


def test_a_fixed_width_preview_has_a_ruler_and_names_faults(clerk):
    spans = {
        "start": "1-14",
        "seconds": "15-18",
        "calling": "19-28",
        "called": "29-38",
        "trunk_group": "39-41",
    }
    sample = "20260302100000006051855501002125550101TG9\r\n\r\n2026\r\n"
    page = preview(clerk, **spans, direction="", separator="fixed", sample=sample)
    assert [(call.line, call.seconds, call.outcome) for call in page.context["tried"]] == [
        (1, "60", "Unknown trunk group: TG9"),
        (3, "", "The line does not have the file's columns"),
    ]
    assert page.context["ruled"].startswith("        10        20")


def test_a_preview_says_what_is_wrong(clerk):
    assert "no header has the columns of acme" in preview(clerk, sample="a,b\n1,2").text
    assert "Choose a sample file" in preview(clerk).text
    assert "this is a PDF" in preview(clerk, sample_file=SimpleUploadedFile("x", b"%PDF-1.7")).text
    unfinished = preview(clerk, start="", sample=SAMPLE)
    assert unfinished.context["raw_rows"][0] == ["When", "Secs", "From", "To", "Trunk", "Way"]


def test_queries_do_not_grow_with_rows(ny, clerk):
    def queries():
        pages = ["callfile/", "suspense/", "difference/", "dailytotal/", "exchange/"]
        pages += [
            "dailytotal/unusual/?first=2026-03-01&last=2026-03-31",
            f"callfile/{CallFile.objects.first().pk}/change/",
        ]
        with CaptureQueriesContext(connection) as captured:
            assert {clerk.get(f"{PAGES}/{page}").status_code for page in pages} == {200}
        return len(captured)

    queries()
    few = queries()
    ny.load("exchanges", "npa_nxx,end_office\n" + "".join(f"51855{n},ALBYNYXADS0\n" for n in range(5)))
    for n in range(3):
        days = ({"start": f"2026-03-1{day} 10:00:00", "seconds": n} for day in range(5))
        ny.ingest(table(*days, *({"trunk_group": f"X{n}{m}"} for m in range(4))))
    assert queries() == few
