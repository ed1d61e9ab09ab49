from datetime import date, timedelta

from django.utils import timezone

from tollbook.api.models import Answer

_KEYS_KEPT = timedelta(days=30)


def daily(today: date) -> None:
    Answer.objects.filter(given__lt=timezone.now() - _KEYS_KEPT).delete()
