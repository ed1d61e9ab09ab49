import pytest


@pytest.fixture
def ny(books):
    """Books with the account NY1 and its direct trunk group TG1."""
    books.new_york()
    return books
