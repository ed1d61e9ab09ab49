from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.timezone import localdate

from tollbook.core.admin import ActionForm, ReadOnlyAdmin, RecordAdmin, action, amount_column, download
from tollbook.core.charges import LineKind
from tollbook.core.errors import Refused
from tollbook.core.money import ZERO
from tollbook.receivables.admin.base import Panelled, day_field
from tollbook.receivables.ledger import journal
from tollbook.receivables.models import Entry, LedgerCode


class _RangeForm(ActionForm):
    start = day_field("From")
    end = day_field("To")
    by_posting = forms.BooleanField(
        label="By the day posted, so that back-dated entries are not missed", required=False
    )


def _table(rows: list[tuple[LedgerCode, journal.Use, Any]]) -> dict[str, Any]:
    kinds = dict(LineKind.choices)
    return {
        "sides": [
            (
                code,
                ", ".join(filter(None, [*use[1:3], kinds.get(use[3], "").lower()])),
                max(net, ZERO),
                max(-net, ZERO),
            )
            for code, use, net in rows
        ],
        "debits": sum((net for *_, net in rows if net > 0), ZERO),
        "credits": -sum((net for *_, net in rows if net < 0), ZERO),
    }


@admin.register(Entry)
class EntryAdmin(Panelled, ReadOnlyAdmin):
    list_display = ["id", "date", "ban", "kind", "memo", amount_column("amount")]
    list_display_links = ["id", "memo"]
    list_select_related = ["account"]
    list_filter = ["kind"]
    search_fields = ["account__ban", "memo"]
    date_hierarchy = "date"
    ordering = ["-date", "-id"]
    fields = [("date", "true_date"), "ban", ("kind", "reverses"), "memo", ("posted", "posted_by")]
    actions_list: Any = ["export"]
    pages = {"journal": "view_entry"}

    def panel(self, entry: Entry) -> dict[str, Any]:
        chart = journal.Chart()
        rows = [(chart.code_for(use), use, net) for use, net in journal.sides_of(entry).items()]
        return _table(rows) | {"reversal": Entry.objects.filter(reverses=entry).first()}

    @action(description="Totals and export", permissions=["receivables.view_entry"], icon="download")
    def export(self, request: HttpRequest) -> HttpResponse:
        return redirect("admin:receivables_entry_journal")

    def journal_page(self, request: HttpRequest) -> HttpResponseBase:
        form = _RangeForm(request.GET or {"start": localdate().replace(day=1), "end": localdate()})
        table = {}
        try:
            if form.is_valid():
                entries = journal.entries_between(**form.cleaned_data)
                if "csv" in request.GET:
                    name = "journal-{start}-to-{end}.csv".format(**form.cleaned_data)
                    return download(journal.journal_csv(entries), name)
                table = _table(journal.totals(entries))
        except Refused as refusal:
            form.add_error(None, str(refusal))
        return self.page(request, "receivables/journal.html", title="Journal", form=form, **table)


@admin.register(LedgerCode)
class LedgerCodeAdmin(RecordAdmin):
    list_display = ["code", "name", "role", "state", "jurisdiction", "kind"]
    list_filter = ["role"]
    search_fields = ["code", "name"]
    fields = [("code", "name"), ("role", "state"), ("jurisdiction", "kind")]
