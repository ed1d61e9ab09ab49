import csv
from io import StringIO

from django.contrib import admin
from django.contrib.auth.models import User
from django.urls import reverse

from tests.console.staff import signed_in
from tollbook.core import long_writes
from tollbook.core.admin import BaseAdmin


def test_a_form_is_handed_back_while_a_sheet_is_stored_and_only_staff_learn_which(client, db, monkeypatch):
    staff = User.objects.create(username="desk", is_staff=True, is_superuser=True)
    monkeypatch.setattr(long_writes, "_PAGE_SECONDS", 0)
    monkeypatch.setattr(long_writes, "_under_way", lambda: "the sheet <b>.csv is being stored")
    stranger = client.post("/admin/login/")
    assert stranger.status_code == 503 and ".csv" not in stranger.text
    client.force_login(staff, "django.contrib.auth.backends.ModelBackend")
    assert "the sheet &lt;b&gt;.csv is being stored" in client.post("/admin/runs/paperbatch/add/").text
    assert client.get("/admin/runs/paperbatch/").status_code == 200


def test_every_list_exports(busy_books):
    client = signed_in("boss", "Administrator")
    for model, pages in admin.site._registry.items():
        url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        listed = (client.get(url).context or {}).get("cl")
        if isinstance(pages, BaseAdmin) and listed:
            text = client.get(f"{url}?export=csv").getvalue().decode("utf-8-sig")
            assert len(list(csv.reader(StringIO(text)))) == listed.result_count + 1, url
            assert "<a " not in text and "<span" not in text, url
