from datetime import date

from tests.console.staff import signed_in
from tollbook.runs.admin.runs import RunAdmin
from tollbook.runs.billing.starting import start_run_now


def test_a_run_that_ends_while_its_page_is_drawn_shows_its_last_counts(books, monkeypatch):
    books.open_account()
    run, draw = start_run_now(through=date(2026, 3, 31)), RunAdmin.record_page

    def end_then_draw(*arguments):
        run.outcomes.update(state="review")
        return draw(*arguments)

    monkeypatch.setattr(RunAdmin, "record_page", end_then_draw)
    page = signed_in("clerk", "Billing").get(f"/admin/runs/run/{run.pk}/change/").text
    assert "<dt>To approve</dt><dd>1</dd>" in page
    assert "Waiting for staff" in page
