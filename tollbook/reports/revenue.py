from django.db.models import Sum

from tollbook.core.charges import LineKind
from tollbook.invoices.models import Line
from tollbook.invoices.statement.usage import JURISDICTIONS
from tollbook.reports.shapes import Bars, Column, Definition, Result, Scope, money, summed
from tollbook.tariffs.models import Element


def _build(scope: Scope) -> Result:
    lines = Line.objects.filter(account__in=scope.accounts(), invoice__date__range=(scope.start, scope.end))
    sums = lines.order_by().values_list("account__tariff__state", "jurisdiction", "kind", "element")
    names = dict(Element.objects.values_list("code", "name"))
    rows = sorted(
        [state, JURISDICTIONS.get(place, place), LineKind(kind).label, names.get(element, element), amount]
        for state, place, kind, element, amount in sums.annotate(Sum("amount"))
    )
    columns = [*map(Column, ["State", "Jurisdiction", "Kind", "Element"]), money("Billed")]
    bars = [
        Bars("By state", summed((row[0], row[-1]) for row in rows)),
        Bars("By jurisdiction", summed((row[1] or "Other charges", row[-1]) for row in rows)),
    ]
    return Result(columns, rows, bars)


REVENUE = Definition(
    name="revenue",
    title="Revenue",
    question="What was billed, by state, jurisdiction and element?",
    notes=(
        "Every line of the bills dated in the range, so the total is their new charges, taxes included. A "
        "correction counts on the bill that made it. Adjustments, such as write-offs, are not lines."
    ),
    build=_build,
    months=12,
)
