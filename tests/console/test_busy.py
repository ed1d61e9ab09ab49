from django.contrib.auth.models import User

from tollbook.core import long_writes


def test_a_form_is_handed_back_while_a_sheet_is_stored_and_only_staff_learn_which(client, db, monkeypatch):
    staff = User.objects.create(username="desk", is_staff=True, is_superuser=True)
    monkeypatch.setattr(long_writes, "_PAGE_SECONDS", 0)
    monkeypatch.setattr(long_writes, "_under_way", lambda: "the sheet <b>.csv is being stored")
    stranger = client.post("/admin/login/")
    assert stranger.status_code == 503 and ".csv" not in stranger.text
    client.force_login(staff, "django.contrib.auth.backends.ModelBackend")
    assert "the sheet &lt;b&gt;.csv is being stored" in client.post("/admin/runs/paperbatch/add/").text
    assert client.get("/admin/runs/paperbatch/").status_code == 200
