import tomllib
from importlib.resources import files

from django.db import transaction

from tollbook.tariffs.models import Shipped
from tollbook.usage.models import AreaCode, CallFile
from tollbook.usage.operations.restating import place_transit_calls


def install() -> None:
    _add_area_codes()
    with transaction.atomic():
        if Shipped.objects.get_or_create(key="transit calls placed by both numbers")[1]:
            place_transit_calls(CallFile.objects.filter(has_both_durations=False, backed_out=None))


def _add_area_codes() -> None:
    """Adds the built-in area codes that the books lack, and leaves staff's rows as they are."""
    places = tomllib.loads(files("tollbook.usage").joinpath("data/area_codes.toml").read_text("utf-8"))
    known = set(AreaCode.objects.values_list("code", flat=True))
    AreaCode._base_manager.bulk_create(
        AreaCode(code=code, place=place)
        for place, codes in places.items()
        for code in codes.split()
        if code not in known
    )
