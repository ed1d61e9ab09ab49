from tollbook.accounts.models import Account


class Receivable(Account):
    """An account as collections sees it. It has the pages for aging, statements and closing."""

    class Meta:
        proxy = True
        verbose_name = "account balance"
        default_permissions = ["view"]
        permissions = [("close_account", "Can close an account")]
