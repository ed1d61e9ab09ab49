"""The home page: what needs this person today, and how the business stands."""

from datetime import date
from types import ModuleType
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from tollbook.accounts.models import Company
from tollbook.console import charts, intakes
from tollbook.console.first_steps import first_steps
from tollbook.console.pages import page
from tollbook.core import hooks
from tollbook.core.memo import remembered
from tollbook.core.todo import Attention
from tollbook.invoices.models import Invoice
from tollbook.receivables import queries as receivables
from tollbook.receivables.ageing import Ageing
from tollbook.receivables.models import Entry
from tollbook.usage.models import Batch, DailyTotal

_FIRST = [
    "runs",
    "console",
    "billing",
    "usage",
    "receivables",
    "orders",
]  # what holds up money leads the list


def home(request: HttpRequest) -> HttpResponse:
    user, today = request.user, timezone.localdate()
    context: dict[str, Any] = {
        "today": today,
        "company": Company.current(),
        "attention": _attention(user, today),
    }
    if not Invoice.objects.exists():
        offered = {intake.kind: intake for intake in intakes.allowed(user)}
        context["steps"] = [(step, offered.get(step.kind), step.links_for(user)) for step in first_steps()]
    else:
        context |= _figures(user, today)
    return page(request, "console/home.html", title="Home", **context)


def _attention(user: Any, today: date) -> list[Attention]:
    modules = sorted(hooks.modules("attention"), key=_rank)
    items = [item for module in modules for item in module.items(today)]
    mine = [item for item in items if item.count and user.has_perm(item.permission)]
    return sorted(mine, key=lambda item: not item.urgent)


def _rank(module: ModuleType) -> int:
    app = module.__name__.split(".")[1]
    return _FIRST.index(app) if app in _FIRST else len(_FIRST)


def _figures(user: Any, today: date) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if user.has_perms(["invoices.view_invoice", "receivables.view_payment"]):
        figures |= remembered("money", lambda: _money(today), given=today, watching=[Invoice, Entry])
    if user.has_perm("usage.view_dailytotal"):
        figures["minutes"] = remembered(
            "minutes", lambda: charts.minutes(DailyTotal.objects.all(), today), given=today, watching=[Batch]
        )
    return figures


def _money(today: date) -> dict[str, Any]:
    accounts = receivables.ageing_by_account(as_of=today).values()
    ageing = sum(accounts, Ageing())
    return {
        "money": charts.billed_and_collected(today),
        "ageing": ageing,
        "ageing_bars": charts.ageing_bars(ageing),
        "unapplied": receivables.unapplied_cash(),
        "deposits": receivables.cash_deposits_held(as_of=today),
    }
