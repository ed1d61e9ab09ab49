"""How much a customer may send."""

from datetime import timedelta

from django.utils import timezone

from tollbook.accounts.models import Customer
from tollbook.core.errors import Refused
from tollbook.receivables.operations.disputes import MOST_ATTACHMENT_BYTES
from tollbook.sheets.limits import MEGABYTE

FILES, FILE_MEGABYTES = 5, MOST_ATTACHMENT_BYTES // MEGABYTE  # with a dispute
RECORDS_MEGABYTES = 250  # to compare
SUBMISSIONS_AN_HOUR, COMPARISONS_AN_HOUR = 30, 10


def request_bytes(page: str) -> int:
    """With a megabyte for the form around the files."""
    return (
        {"dispute_bill": FILES * FILE_MEGABYTES, "compare": RECORDS_MEGABYTES}.get(page, 0) + 1
    ) * MEGABYTE


def check_submissions(customer: Customer) -> None:
    if (
        customer.submissions.filter(sent__gt=timezone.now() - timedelta(hours=1)).count()
        >= SUBMISSIONS_AN_HOUR
    ):
        raise Refused(f"Your company may send {SUBMISSIONS_AN_HOUR} of these an hour. Try again later.")


def check_comparisons(customer: Customer) -> None:
    if (
        customer.comparisons.filter(asked__gt=timezone.now() - timedelta(hours=1)).count()
        >= COMPARISONS_AN_HOUR
    ):
        raise Refused(f"Your company may compare {COMPARISONS_AN_HOUR} files an hour. Try again later.")
