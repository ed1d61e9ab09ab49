from datetime import date, timedelta

from tollbook.console.models import Upload

_KEPT = timedelta(days=30)


def daily(today: date) -> None:
    """Discard uploads that nobody confirmed, so that their files do not pile up."""
    from tollbook.console import uploads

    unconfirmed = [Upload.State.CHECKING, Upload.State.READY]
    for upload in Upload.objects.filter(state__in=unconfirmed, sent__date__lt=today - _KEPT):
        uploads.discard(upload=upload)
