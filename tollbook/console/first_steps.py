"""The steps from empty books to the first bill."""

from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from tollbook.accounts.models import Account, Company, Factor, Office, TrunkGroup
from tollbook.orders.models import Service
from tollbook.tariffs.models import Rate, Shipped, Tariff
from tollbook.tariffs.queries import interstate_tariff
from tollbook.usage.models import DailyTotal


@dataclass(frozen=True)
class Step:
    title: str
    why: str
    done: bool
    kind: str = ""  # of the upload that does it
    form: str = ""  # the page where it is typed in instead
    optional: bool = False
    links: tuple[tuple[str, str, str], ...] = ()  # other pages that do it: words, address and permission

    def links_for(self, user: Any) -> list[tuple[str, str]]:
        return [(words, url) for words, url, permission in self.links if user.has_perm(permission)]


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
            "Choose your tariffs",
            "Five states' tariffs come with Tollbook. Check yours against your own filing, or add another state's.",
            _tariffs_are_chosen(),
            links=(
                ("See them", reverse("admin:tariffs_tariff_changelist"), "tariffs.view_tariff"),
                ("Hide unused ones", reverse("admin:tariffs_tariff_choose"), "tariffs.change_tariff"),
                ("Add a tariff", _add("tariffs_tariff"), "tariffs.add_tariff"),
            ),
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
            reverse("admin:tariffs_prices", args=[interstate_tariff().pk]),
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


def _tariffs_are_chosen() -> bool:
    own = Tariff.objects.exclude(code__in=Shipped.objects.values("key"))
    return Account.objects.exists() or own.exists() or Tariff.objects.filter(hidden=True).exists()


def _add(model: str) -> str:
    return reverse(f"admin:{model}_add")
