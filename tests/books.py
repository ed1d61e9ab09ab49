"""Drives Tollbook's commands in the test's own process."""

import json
from collections import Counter
from contextlib import contextmanager
from decimal import Decimal
from io import StringIO
from itertools import count
from textwrap import dedent

from django.core.management import call_command
from django.db import transaction

OFFICES = """
    clli,state,area,v,h
    ALBYNYXADS0,NY,verizon,4640,1630
    ALBYNYXB01T,NY,verizon,4669,1608
    ROCHNYXADS0,NY,frontier,4913,2195
"""


_call_ids = count(1)


class Books:
    def __init__(self, folder):
        self.folder = folder
        self.warnings = ""
        self._names = count(1)

    def run(self, *args):
        """A command's standard output. It raises CommandError where the command would exit non-zero."""
        out, err = StringIO(), StringIO()
        call_command(*map(str, args), stdout=out, stderr=err)
        self.warnings = err.getvalue()
        return out.getvalue()

    def json(self, *args):
        return json.loads(self.run(*args, "--json"))

    def file(self, text):
        path = self.folder / f"file{next(self._names)}.csv"
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    def load(self, kind, text, *options):
        return self.run("load", kind, self.file(text), *options)

    def ingest(self, text, *options):
        return self.json("ingest", self.file(text), *options)

    def bill(self, date, *options):
        """The bills that this issued, as JSON."""
        return self.json("bill", "--date", date, *options)

    def open_account(self, ban="NY1", tariff="NY", *, bill_day=31, opened="2026-03-01", kind="ixc"):
        row = f"{ban},Example Long Distance,{tariff},{bill_day},{opened},{kind}"
        self.load("accounts", f"ban,customer,tariff,bill_day,opened,kind\n{row}")

    def new_york(self, **account):
        """Account NY1, opened 2026-03-01 and billed on the 31st, with the direct Verizon trunk group TG1."""
        self.load("offices", OFFICES)
        self.open_account(**account)
        self.load("trunk-groups", "trunk_group,ban,service,end_office\nTG1,NY1,direct,ALBYNYXADS0")

    @contextmanager
    def scratch(self):
        """Undoes what the block did, for property tests that play many histories."""
        with transaction.atomic():
            yield self
            transaction.set_rollback(True)


def total(bill, pattern="*"):
    """The sum of the lines that match the leading words of "kind element direction jurisdiction"."""
    fields = ("kind", "element", "direction", "jurisdiction")
    wanted = {field: word for field, word in zip(fields, pattern.split(), strict=False) if word != "*"}
    return sum(Decimal(line["amount"]) for line in bill["lines"] if wanted.items() <= line.items())


def calls(*rows):
    """A call file. Each row is "start,seconds,direction,trunk_group,far end", and may add "query,end_office"."""
    lines = ["call_id,start,seconds,direction,trunk_group,calling,called,query,end_office"]
    for row in rows:
        start, seconds, direction, group, far_end, query, office = [*row.split(","), "", ""][:7]
        numbers = f"5185550100,{far_end}" if direction == "O" else f"{far_end},5185550100"
        lines.append(
            f"c{next(_call_ids)},{start} 10:00:00,{seconds},{direction},{group},{numbers},{query},{office}"
        )
    return "\n".join(lines)


def quantities(bill, element):
    """The bill's quantities of one element, by jurisdiction."""
    found = Counter()
    for line in bill["lines"]:
        if line["element"] == element:
            found[line["jurisdiction"]] += Decimal(line["quantity"])
    return dict(found)
