import json
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError

from tests.books import calls
from tests.servers import S3
from tollbook.invoices.models import Document
from tollbook.runs.s3 import Bucket
from tollbook.usage.models import Part


@pytest.fixture
def stored(books):
    books.new_york()
    books.ingest(calls("2026-03-02,600,O,TG1,2125550102"))
    books.bill("2026-03-31")
    return [Document.objects.get().path, Part.objects.get().path]


def test_a_backup_without_its_files_is_written_marked_and_fails(books, stored, settings, tmp_path, client):
    assert "2 files" in books.run("backup", tmp_path / "whole.zip")
    assert client.get("/health").json()["storage"] == "ok"
    settings.MEDIA_ROOT = tmp_path / "not mounted"
    with pytest.raises(CommandError, match="incomplete") as failure:
        books.run("backup", tmp_path)
    assert all(path in str(failure.value) for path in stored)
    with ZipFile(*tmp_path.glob("tollbook-*-incomplete.zip")) as archive:
        manifest = json.loads(archive.read("manifest.json"))
    assert manifest["incomplete"] and manifest["missing"] == stored
    assert manifest["tables"]["invoices_invoice"]["rows"] == 1
    assert client.get("/health").json()["storage"] == "failing"


def test_a_file_that_cannot_be_read_makes_a_backup_incomplete(books, stored, tmp_path, monkeypatch):
    def refuse(name, mode="rb"):
        raise PermissionError(name)

    monkeypatch.setattr(default_storage, "open", refuse)
    with pytest.raises(CommandError, match=stored[0]):
        books.run("backup", tmp_path / "night.zip")
    assert (tmp_path / "night.zip").exists()


def test_a_bucket_fails_as_a_disk_does(monkeypatch):
    with S3() as s3:
        for name, value in s3.environment.items():
            monkeypatch.setenv(name, value)
        s3.bucket().create()
        bucket = Bucket(bucket_name="books", endpoint_url=s3.endpoint)
        for ask in (bucket.open, bucket.size, bucket.get_modified_time):
            with pytest.raises(FileNotFoundError):
                ask("absent")
    for broken in (bucket, Bucket(bucket_name="books", endpoint_url="no URL")):
        asks = (
            broken.open,
            broken.size,
            broken.get_modified_time,
            broken.exists,
            broken.listdir,
            broken.delete,
        )
        for ask in (*asks, lambda name, broken=broken: broken.save(name, ContentFile(b"x"))):
            with pytest.raises(OSError, match="The bucket failed"):
                ask("any")
