"""Installs the federal caps. Each goes in once; after that it is staff's."""

import tomllib
from decimal import Decimal
from pathlib import Path

from django.db import transaction

from tollbook.compliance.models import FederalCap
from tollbook.core import actor
from tollbook.tariffs.models import Shipped

_CAPS = Path(__file__).parent / "data" / "caps.toml"


@transaction.atomic
def install() -> None:
    with actor.acting(name="Tollbook", reason="Shipped with Tollbook"):
        for cap in tomllib.loads(_CAPS.read_text(encoding="utf-8"), parse_float=Decimal)["caps"]:
            _, is_new = Shipped.objects.get_or_create(key=f"cap {cap['kind']} {cap['effective']}")
            if is_new:
                values = cap | {"elements": "\n".join(cap["elements"])}
                FederalCap.objects.get_or_create(
                    kind=cap["kind"], effective=cap["effective"], defaults=values
                )
