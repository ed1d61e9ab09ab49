"""S3-compatible file storage."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from botocore.exceptions import ClientError  # type: ignore[import-untyped]
from django.core.exceptions import SuspiciousOperation
from storages.backends.s3 import S3Storage


class Bucket(S3Storage):
    """Fails with `OSError`, as a disk does, so that callers need not know where files are kept."""

    def _save(self, name: str, content: Any) -> str:
        with self._like_a_disk():
            return super()._save(name, content)

    def _open(self, name: str, mode: str = "rb") -> Any:
        with self._like_a_disk():
            stored = super()._open(name, mode)
            stored.seek(0)  # downloads it, which would otherwise fail in the caller's first read
            return stored

    def exists(self, name: str) -> bool:
        with self._like_a_disk():
            return super().exists(name)

    def size(self, name: str) -> int:
        with self._like_a_disk():
            return super().size(name)

    def get_modified_time(self, name: str) -> datetime:
        with self._like_a_disk():
            return super().get_modified_time(name)

    def url(self, *args: Any, **options: Any) -> str:
        with self._like_a_disk():
            return super().url(*args, **options)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with self._like_a_disk():
            return super().listdir(name)

    def delete(self, name: str) -> None:
        with self._like_a_disk():
            super().delete(name)

    @contextmanager
    def _like_a_disk(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, SuspiciousOperation):
            raise
        except Exception as error:  # boto3, botocore, s3transfer and urllib3 share no base class
            if isinstance(error, ClientError) and error.response["Error"].get("Code") in ("404", "NoSuchKey"):
                raise FileNotFoundError(f"The bucket has no such file: {error}") from error
            raise OSError(f"The bucket failed: {error}") from error
