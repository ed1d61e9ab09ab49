from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from tollbook.tariffs.models import Element
from tollbook.tariffs.operations import add_interstate_twin


@receiver(post_save, sender=Element)
def _add_twin(instance: Element, raw: bool, **_: Any) -> None:
    if not raw:
        add_interstate_twin(instance)
