"""File storage, mail, the task queue and logs."""

from tollbook.settings.base import TOLLBOOK_HOME

MEDIA_ROOT = TOLLBOOK_HOME / "files"
