from tollbook.accounts.models import Account


def lock(*accounts: Account) -> None:
    """Wait for any bill that is being issued, and keep the next one waiting until this transaction ends."""
    list(
        Account.objects.filter(pk__in=[a.pk for a in accounts])
        .order_by("pk")
        .select_for_update(no_key=True)
        .values("pk")
    )
