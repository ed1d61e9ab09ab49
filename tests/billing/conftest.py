import pytest


@pytest.fixture
def ny(books):
    """New York's NY1 on a direct Verizon trunk, with a made-up interstate price of a cent a minute."""
    books.new_york()
    books.load("rates", "tariff,element,rate,effective\nFCC,local_switching,0.01,2020-01-01")
    return books
