"""The steps from empty books to the first bill."""

from dataclasses import dataclass

from django.urls import reverse

from tollbook.accounts.models import Account, Company, Factor, Office, TrunkGroup
from tollbook.orders.models import Service
from tollbook.tariffs.models import Rate
from tollbook.usage.models import DailyTotal


@dataclass(frozen=True)
class Step:
    title: str
    why: str
    done: bool
    kind: str = ""  # of the upload that does it
    form: str = ""  # the page where it is typed in instead
    optional: bool = False


def first_steps() -> list[Step]:
    interstate = Rate.objects.filter(element__tariff__state="", rate__isnull=False)
    return [
        Step(
            "Name your company",
            "Its name and remittance details go on every bill.",
            Company.objects.exists(),
            "company",
            _add("accounts_company"),
        ),
        Step(
            "Enter your offices",
            "End offices and tandems, with the V&H coordinates that give the miles.",
            Office.objects.exists(),
            "offices",
            _add("accounts_office"),
        ),
        Step(
            "Open billing accounts",
            "One BAN for each customer and state.",
            Account.objects.exists(),
            "accounts",
            _add("accounts_account"),
        ),
        Step(
            "Enter trunk groups",
            "They say whose calls are whose, and by what route.",
            TrunkGroup.objects.exists(),
            "trunk-groups",
            _add("accounts_trunkgroup"),
        ),
        Step(
            "Enter your interstate prices",
            "The state tariffs print none. Until you do, those minutes are held.",
            interstate.exists(),
            "rates",
            _add("tariffs_rate"),
        ),
        Step(
            "Enter PIU and PVU factors",
            "Without them, each tariff's defaults apply.",
            Factor.objects.exists(),
            "factors",
            _add("accounts_factor"),
            optional=True,
        ),
        Step(
            "Enter services already installed",
            "Ports, PRIs and facilities with a monthly charge.",
            Service.objects.exists(),
            "services",
            _add("orders_service"),
            optional=True,
        ),
        Step("Upload call records", "As your switch writes them.", DailyTotal.objects.exists(), "calls"),
    ]


def _add(model: str) -> str:
    return reverse(f"admin:{model}_add")
