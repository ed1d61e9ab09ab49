"""A long sheet of exchanges is stored in bulk, with the checks and the audit trail of any other."""

import pytest
from django.core.management import CommandError

from tests.books import OFFICES
from tollbook.core.models import Change
from tollbook.usage.models import Exchange

HEAD = "npa_nxx,end_office\n"


def test_many_rows_take_few_queries_and_each_is_logged(books, django_assert_max_num_queries):
    books.load("offices", OFFICES)
    sheet = HEAD + "".join(f"518-{nxx},albynyxads0\n" for nxx in range(200, 1000))
    with django_assert_max_num_queries(40):
        assert "800 added" in books.load("exchanges", sheet, "--reason", "From the LERG")
        assert "nothing changed" in books.load("exchanges", sheet)
    entry = Change.objects.get(model="usage.exchange", record_id=Exchange.objects.get(npa_nxx="518555").pk)
    assert (entry.label, entry.reason) == ("Exchange 518-555", "From the LERG")
    assert entry.fields == {"NPA-NXX": ["", "518555"], "end office": ["", "ALBYNYXADS0"]}
    assert "1 added, 1 changed" in books.load("exchanges", f"{HEAD}518555,ROCHNYXADS0\n585555,ROCHNYXADS0")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("118555,ALBYNYXADS0", "Give the area code"),
        ("518556,NOWHERE", "There is no office"),
        ("(518) 555,ROCHNYXADS0", "Line 2 gives the same exchange"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(books, row, cause):
    books.load("offices", OFFICES)
    with pytest.raises(CommandError, match=f"line 3: .*{cause}"):
        books.load("exchanges", f"{HEAD}518555,ALBYNYXADS0\n{row}\n518557,ALBYNYXADS0")
    assert not Exchange.objects.exists()
