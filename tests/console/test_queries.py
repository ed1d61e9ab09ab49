"""No page asks the database more often because it has more rows."""

import re
from collections import Counter

import pytest
from django.db import connection

from tests.console import busy
from tests.console.addresses import addresses, get
from tests.console.copies import copy, with_dependants
from tests.console.staff import member, signed_in
from tollbook.accounts.models import Account, Customer, Office
from tollbook.console.models import Approval, Role, Upload
from tollbook.core.models import Job
from tollbook.portal.models import PortalUser
from tollbook.receivables.models import BankFile
from tollbook.runs.models import Feed, PaperBatch
from tollbook.usage.models import CallFile, ColumnMapping, Part

MOST_REPEATS = 20  # catches a query for each row of what was long from the start, such as a tariff


def queries(client, url):
    """How often the page sends each statement."""
    sent = Counter()

    def count(execute, sql, *rest):
        sent[re.sub(r'(%s(, )?)+|"s\d+_x\d+"', "?", sql)] += 1
        return execute(sql, *rest)

    with connection.execute_wrapper(count):
        assert get(client, url).status_code < 500 or "health" in url
    return sent


def grow(books):
    busy.carry_on(books)
    others = [BankFile, CallFile, PaperBatch, Approval, Upload, Job, Feed, ColumnMapping]
    everything = [*Customer.objects.all(), *(row for model in others for row in model.objects.all())]
    plain = with_dependants(Customer.objects.get(name="Plain Carrier"))
    rows = with_dependants(*everything)
    del rows[Part]  # each stands for a stored file
    del rows[PortalUser]  # each needs a user of its own
    copy(rows, range(1, 6))
    copy(plain, range(6, 6 + 2000 - Account.objects.count()))
    copy({Office: list(Office.objects.all())}, range(1, 6))
    for number in range(5):
        member(f"clerk{number}", "Viewer", "Orders")
        Role.objects.create(name=f"Role {number}")
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # or PostgreSQL plans for tables that it takes to be empty


@pytest.mark.any_database
def test_no_page_sends_more_queries_at_2000_accounts(busy_books):
    client = signed_in("someone", "Administrator")
    # The last two rate each account that they list, up to a stated number.
    rowless = re.compile("authenticator|console/upload/new/.*|.*/history|runs/draft|reports/report/unbilled")
    urls = [a.url for a in addresses() if not rowless.fullmatch(a.name)] + ["/admin/search/?q=Y"]
    before = {url: queries(client, url) for url in urls}
    grow(busy_books)
    assert Account.objects.count() == 2000
    faults = []
    for url in urls:
        for sql, times in queries(client, url).items():
            # A statement that is new and sent once is a lookup that had nothing to look for before.
            if times > min(max(before[url][sql], 1), MOST_REPEATS):
                faults.append(f"{url} sent this {before[url][sql]} times, and now {times}: …{sql[-200:]}")
    assert not faults, "\n".join(faults)
