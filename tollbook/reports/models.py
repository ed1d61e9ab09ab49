from django.db import models


class Report(models.Model):
    """Has no rows. It gives the reports their permissions and their place in the console."""

    class Meta:
        default_permissions = ["view"]
        permissions = [
            ("view_revenue", "Can view the revenue report"),
            ("view_usage_trend", "Can view the usage trend report"),
            ("view_reconciliation", "Can view the usage reconciliation report"),
            ("view_piu", "Can view the PIU report"),
            ("view_ageing", "Can view the aging report"),
            ("view_deposits", "Can view the deposits report"),
            ("view_roll_forward", "Can view the receivables roll-forward"),
            ("view_taxes", "Can view the report of tax billed"),
            ("view_unbilled", "Can view the report of usage not yet billed"),
        ]

    def __str__(self) -> str:
        return "Reports"
