from django.db import transaction
from django.db.models import QuerySet

from tollbook.core import audit
from tollbook.usage.models import CallFile, Difference


@transaction.atomic
def review(*, differences: QuerySet[Difference]) -> int:
    """Takes differing duplicates off the home page. The records that were kept stay. Returns how many."""
    waiting, marked = Difference.objects.filter(pk__in=differences.values("pk"), reviewed=False), 0
    for file in CallFile.objects.filter(pk__in=waiting.values("file")):
        count = waiting.filter(file=file).update(reviewed=True)
        audit.note(file, f"Reviewed {count:,} of its differing duplicates.")
        marked += count
    return marked
