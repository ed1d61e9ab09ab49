"""Draws a long bill, and one plain WeasyPrint table of the same rows, each in a process of its own.

    python benchmarks/pdf.py [--lines 5000] [--keep FILE]

Exits non-zero unless the bill is five times as fast, stays under 300 MB and has every line on its pages.
"""

import argparse
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from html import escape
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LEAST_RATIO = 5
MOST_MEGABYTES = 300
LINES_A_ROUTE = 7  # New York's elements on an originating tandem route
ROUTES_AN_OFFICE = 3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--lines", type=int, default=5000, help="at least this many")
    parser.add_argument("--keep", type=Path, metavar="FILE", help="save the bill's PDF here")
    parser.add_argument("--draw", choices=["bill", "table"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.draw:
        print(json.dumps(draw(options.draw)))
        return
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        issue_bill(home, routes=-(-options.lines // LINES_A_ROUTE))
        bill, table = (json.loads(run(home, __file__, "--draw", what)) for what in ("bill", "table"))
        pages, printed = lines_printed(home / "bill.pdf")
        if options.keep:
            shutil.copy(home / "bill.pdf", options.keep)
    ratio = table["seconds"] / bill["seconds"]
    print(f"{bill['lines']:,} lines, of which {len(printed):,} are on the bill's {pages} pages")
    for name, result in (("plain table", table), ("bill", bill)):
        print(f"{name:<12} {result['seconds']:6.1f} s {result['megabytes']:6.0f} MB at its peak")
    print(f"The bill is {ratio:.1f} times as fast (target: {LEAST_RATIO}, in under {MOST_MEGABYTES} MB).")
    complete = printed == set(range(1, bill["lines"] + 1))
    sys.exit(not (ratio >= LEAST_RATIO and bill["megabytes"] < MOST_MEGABYTES and complete))


def run(home: Path, *arguments: object) -> str:
    """On books of its own, whatever the environment points to."""
    ours = ("TOLLBOOK_", "DATABASE_URL", "CELERY_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    environment |= {"TOLLBOOK_HOME": str(home), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def issue_bill(home: Path, *, routes: int) -> None:
    offices = [f"NY{n // ROUTES_AN_OFFICE:06}DS0" for n in range(routes)]
    sheets = {
        "offices": [
            "clli,state,area,v,h",
            "TANDEMNY01T,NY,verizon,4600,1600",
            *(f"{clli},NY,verizon,{4610 + n % 90},1630" for n, clli in enumerate(sorted(set(offices)))),
        ],
        "accounts": ["ban,customer,tariff,bill_day,opened", "NY1,Example Long Distance,NY,31,2026-03-01"],
        "trunk-groups": [
            "trunk_group,ban,service,end_office,tandem",
            *(f"TG{n},NY1,tandem,{clli},TANDEMNY01T" for n, clli in enumerate(offices)),
        ],
        "calls": [
            "start,seconds,direction,trunk_group,calling,called",
            *(f"2026-03-10 10:00:00,{3600 + 7 * n},O,TG{n},5185550100,2125550111" for n in range(routes)),
        ],
    }
    manage = ROOT / "manage.py"
    run(home, manage, "init")
    for kind, rows in sheets.items():
        (file := home / f"{kind}.csv").write_text("\n".join(rows))
        run(home, manage, *(["ingest"] if kind == "calls" else ["load", kind]), file)
    run(home, manage, "bill", "--date", "2026-03-31")


def draw(what: str) -> dict[str, float]:
    """The time runs from reading the lines to having the PDF."""
    import django
    import weasyprint

    os.environ["DJANGO_SETTINGS_MODULE"] = "tollbook.settings"
    django.setup()
    from django.conf import settings

    from tollbook.invoices.bill import Bill
    from tollbook.invoices.documents import draw_pdf
    from tollbook.invoices.models import Invoice

    invoice = Invoice.objects.get()
    started = time.perf_counter()
    if what == "bill":
        content = draw_pdf(Bill.of(invoice))
    else:
        columns = ("position", "end_office", "description", "quantity", "rate", "amount", "citation")
        rows = (
            "".join(f"<td>{escape(str(c))}</td>" for c in row) for row in invoice.lines.values_list(*columns)
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        content = weasyprint.HTML(string=f'<table style="font-size: 8pt">{table}</table>').write_pdf()
    seconds = time.perf_counter() - started
    (settings.TOLLBOOK_HOME / f"{what}.pdf").write_bytes(content)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": seconds, "megabytes": peak / 1e6, "lines": invoice.line_count}


def lines_printed(path: Path) -> tuple[int, set[int]]:
    from pypdf import PdfReader

    pages = PdfReader(path).pages
    text = "\n".join(page.extract_text() for page in pages)
    return len(pages), {int(number) for number in re.findall(r"^(\d+) .* min .*\$", text, re.MULTILINE)}


if __name__ == "__main__":
    main()
