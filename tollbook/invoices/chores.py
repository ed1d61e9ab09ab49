from datetime import date, timedelta

from django.core.files.storage import default_storage

from tollbook.invoices.exports import FOLDER

_EXPORTS_KEPT = timedelta(days=7)


def daily(today: date) -> None:
    """Big exports are copies of what the books hold, and can be made again."""
    try:
        _, names = default_storage.listdir(FOLDER)
    except FileNotFoundError:
        return
    for path in (f"{FOLDER}/{name}" for name in names):
        if default_storage.get_modified_time(path).date() + _EXPORTS_KEPT < today:
            default_storage.delete(path)
