"""Works out the reductions behind corrections that were printed before bills stored them.

Each item counts whole, whichever calls each bill had.
"""

from collections import defaultdict
from decimal import Decimal

from django.db import migrations

from tollbook.invoices.reductions import item_of_line, subject_of, surplus

_COLUMNS = ("invoice", "key", "usage_period", "kind", "description", "start", "end", "amount")


def add_reductions(apps, schema_editor):
    Invoice, Line, Reduction = (apps.get_model("invoices", name) for name in ("Invoice", "Line", "Reduction"))
    corrected = Line.objects.exclude(billed_amount=None).order_by().values_list("account", flat=True)
    for account in sorted(set(corrected)):
        bills = dict(Invoice.objects.filter(account=account).order_by("date").values_list("date", "pk"))
        lines = defaultdict(list)
        for line in Line.objects.filter(account=account).values_list(*_COLUMNS, named=True).iterator():
            lines[line.invoice].append(line)
        charged = defaultdict(dict)
        for day, bill in bills.items():
            Reduction.objects.bulk_create(
                Reduction(account_id=account, invoice_id=bill, reduced_id=bills[earlier], **values)
                for earlier, values in _reductions(day, lines[bill], charged)
            )


def _reductions(day, lines, charged):
    changes, samples = defaultdict(Decimal), {}
    for line in lines:
        changes[item_of_line(line)] += line.amount
        samples.setdefault(item_of_line(line), line)
    for item, change in changes.items():
        line, cost = samples[item], sum(charged[item].values(), change)
        for earlier, amount in surplus(charged[item], lambda _, cost=cost: cost).items():
            charged[item][earlier] -= amount
            change += amount
            about = {"kind": line.kind, "description": subject_of(line), "start": line.start, "end": line.end}
            yield earlier, {"item": item, "amount": amount, **about}
        charged[item][day] = change


class Migration(migrations.Migration):
    dependencies = [("invoices", "0002_reductions")]
    operations = [migrations.RunPython(add_reductions, migrations.RunPython.noop)]
