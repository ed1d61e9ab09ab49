import re

from tests.console.staff import signed_in


def done(client):
    return re.findall(r'class="tb-done">\s*<span><strong>(.*?)<', client.get("/admin/").text)


def test_empty_books_show_the_steps_until_the_first_bill(books):
    client = signed_in("owner", "Administrator")
    templates = re.findall(r"/new/([\w-]+)/template.xlsx", client.get("/admin/").text)
    assert {"company", "offices", "accounts", "trunk-groups", "rates", "calls"} <= set(templates)
    assert done(client) == []
    books.new_york()
    assert done(client) == [
        "Choose your tariffs",
        "Enter your offices",
        "Open billing accounts",
        "Enter trunk groups",
    ]
    books.bill("2026-03-31")
    assert "Steps to the first bill" not in client.get("/admin/").text
