from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum

from tollbook.usage.models import DailyTotal, Tally


@dataclass(frozen=True)
class Measure:
    records: int = 0  # a transit call billed on both sides counts twice
    milliseconds: int = 0  # of the records whose length can be read

    def __add__(self, other: "Measure") -> "Measure":
        return Measure(self.records + other.records, self.milliseconds + other.milliseconds)

    @property
    def seconds(self) -> Decimal:
        return Decimal(self.milliseconds).scaleb(-3)


@dataclass(frozen=True, kw_only=True)
class Reconciliation:
    accepted: Measure
    duplicate: Measure
    suspended: Measure
    written_off: Measure
    skipped: Measure

    @property
    def read(self) -> Measure:
        return self.accepted + self.duplicate + self.suspended + self.written_off + self.skipped


def reconciliation(*, first: date, last: date) -> Reconciliation:
    """What became of the calls of these days, leaving out files that were backed out.

    A record with no readable date counts on the day that its file was taken in.
    """
    tallies = Tally.objects.filter(day__range=(first, last))

    def measure(rows: "QuerySet[Tally] | QuerySet[DailyTotal]") -> Measure:
        sums = rows.aggregate(records=Sum("calls", default=0), length=Sum("milliseconds", default=0))
        return Measure(int(sums["records"]), int(sums["length"]))

    return Reconciliation(
        accepted=measure(DailyTotal.objects.filter(day__range=(first, last))),
        duplicate=measure(tallies.filter(outcome=Tally.Outcome.DUPLICATE)),
        suspended=measure(tallies.filter(outcome=Tally.Outcome.SUSPENDED, suspense__written_off=None)),
        written_off=measure(tallies.filter(suspense__written_off__isnull=False)),
        skipped=measure(tallies.filter(outcome=Tally.Outcome.SKIPPED)),
    )
