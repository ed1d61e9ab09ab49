from django.test import Client

from tollbook.accounts.models import Customer
from tollbook.portal import users


def payer(customer, email):
    """A client that is signed in to that customer's portal."""
    client = Client()
    client.person = users.invite(customer=Customer.objects.get(name=customer), email=email)
    client.force_login(client.person.user, "django.contrib.auth.backends.ModelBackend")
    return client


def body(response):
    return (response.getvalue() if response.streaming else response.content).decode(errors="ignore")
