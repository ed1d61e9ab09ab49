"""S3-compatible file storage."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error  # type: ignore[import-untyped]
from botocore.exceptions import BotoCoreError, ClientError  # type: ignore[import-untyped]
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
        except (Boto3Error, BotoCoreError, ClientError) as error:
            raise OSError(f"The bucket failed: {error}") from error
