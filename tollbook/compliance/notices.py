"""What a tariff's page shows above its prices."""

from datetime import date

from django.template.loader import render_to_string

from tollbook.compliance import lint
from tollbook.tariffs.models import Tariff


def for_tariff(tariff: Tariff, day: date) -> str:
    findings = lint.findings(day=day, tariffs=[tariff.code])
    return render_to_string("compliance/tariff_notice.html", {"findings": findings})
