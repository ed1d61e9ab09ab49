"""All that one customer may see. The portal's pages read the books through this alone."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from tollbook.accounts.models import Account, Customer, Factor
from tollbook.comparisons.models import Comparison
from tollbook.core.models import Change
from tollbook.invoices.calls import periods_billed
from tollbook.invoices.explain import Explanation, explain_line
from tollbook.invoices.models import Invoice, Line
from tollbook.invoices.ownership import bills_of, names_of
from tollbook.orders.models import Order
from tollbook.portal.models import Attachment, Submission
from tollbook.receivables.models import Dispute, Payment


@dataclass(frozen=True)
class _Tenure:
    """The customer had the account on the days between these. A day on which it changed hands is nobody's."""

    after: date | None = None
    before: date | None = None

    def covers(self, field: str) -> Q:
        days = {f"{field}__gt": self.after, f"{field}__lt": self.before}
        return Q(**{test: day for test, day in days.items() if day})


class Scope:
    def __init__(self, customer: Customer) -> None:
        self.customer = customer

    @property
    def accounts(self) -> QuerySet[Account]:
        """Those that it has now."""
        return self.customer.accounts.select_related("tariff", "customer")

    @cached_property
    def bills(self) -> QuerySet[Invoice]:
        return bills_of(self.customer)

    @property
    def lines(self) -> QuerySet[Line]:
        return Line.objects.filter(invoice__in=self.bills)

    @property
    def payments(self) -> QuerySet[Payment]:
        """One that names a bill goes with that bill."""
        named = Invoice.objects.filter(account=OuterRef("account"), date=OuterRef("bill_date"))
        unnamed = ~Exists(named) & self._in_tenure("received")
        alone = Q(receipt=None) & (self._on_own_bill() | unnamed)
        return Payment.objects.filter(alone | Q(receipt__customer=self.customer))

    @property
    def disputes(self) -> QuerySet[Dispute]:
        """Those on its own bills, and on an earlier system's where the account was always its own."""
        return Dispute.objects.filter(self._on_own_bill() | Q(account__in=self.always_held))

    @property
    def orders(self) -> QuerySet[Order]:
        return Order.objects.filter(self._in_tenure("applied"))

    @property
    def factors(self) -> QuerySet[Factor]:
        dated = self._in_tenure("reported") | (Q(reported=None) & self._in_tenure("effective"))
        return Factor.objects.filter(dated)

    @property
    def submissions(self) -> QuerySet[Submission]:
        return self.customer.submissions.all()

    @property
    def attachments(self) -> QuerySet[Attachment]:
        return Attachment.objects.filter(submission__customer=self.customer)

    @property
    def comparisons(self) -> QuerySet[Comparison]:
        return self.customer.comparisons.filter(invoice__in=self.bills)

    @property
    def always_held(self) -> QuerySet[Account]:
        """A statement of any other would show an earlier customer's bills and payments."""
        return self.accounts.filter(
            pk__in=[pk for pk, tenure in self._tenures.items() if tenure == _Tenure()]
        )

    def has_calls(self, invoice: Invoice) -> bool:
        """Not if some of the bill's calls are from before the account came to this customer."""
        tenure = self._tenures.get(invoice.account_id)
        if tenure and not tenure.after:
            return True
        first = min([invoice.period_start, *(period.start for period in periods_billed(invoice))])
        return bool(tenure and tenure.after and first > tenure.after)

    def explanation(self, line: Line) -> Explanation:
        whole = explain_line(line)
        bills = {other.invoice_id for other in (*whole.earlier, *whole.later)}
        own = set(self.bills.filter(pk__in=bills).values_list("pk", flat=True))
        earlier, later = ([x for x in lines if x.invoice_id in own] for lines in (whole.earlier, whole.later))
        return replace(whole, earlier=earlier, later=later)

    def _on_own_bill(self) -> Q:
        return Q(Exists(self.bills.filter(account=OuterRef("account"), date=OuterRef("bill_date"))))

    def _in_tenure(self, field: str) -> Q:
        found = Q(account__in=[pk for pk, tenure in self._tenures.items() if tenure == _Tenure()])
        for pk, tenure in self._tenures.items():
            if tenure != _Tenure():
                found |= Q(account=pk) & tenure.covers(field)
        return found

    @cached_property
    def _tenures(self) -> dict[int, _Tenure]:
        """By account, the customer's latest. The audit log has every change of hands, under the names of its day."""
        held, names = set(self.accounts.values_list("pk", flat=True)), list(names_of(self.customer))
        accounts = held | set(self.bills.order_by().values_list("account", flat=True).distinct())
        changes = Change.objects.filter(
            model=Account._meta.label_lower,
            record_id__in=list(map(str, accounts)),
            action=Change.Action.CHANGED,
            fields__has_key="customer",
        )

        def is_own(name: str, moment: datetime) -> bool:
            return any(each.meant(name, moment) for each in names)

        tenures = dict.fromkeys(accounts, _Tenure())
        for change in changes.order_by("id"):
            pk, day = int(change.record_id), timezone.localdate(change.when)
            match [is_own(name, change.when) for name in change.fields["customer"]]:
                case [False, True]:
                    tenures[pk] = _Tenure(after=day)
                case [True, False]:
                    tenures[pk] = replace(tenures[pk], before=day)
        # Where the log and the account or its bills disagree, the customer gets the bills alone.
        strangers = Invoice.objects.filter(account__in=accounts).exclude(pk__in=self.bills)
        shared = set(strangers.order_by().values_list("account", flat=True).distinct())
        return {
            pk: tenure
            for pk, tenure in tenures.items()
            if (pk in held) == (tenure.before is None) and not (pk in shared and tenure == _Tenure())
        }
