import tomllib
from importlib.resources import files

from tollbook.usage.models import AreaCode


def install() -> None:
    """Adds the built-in area codes that the books lack, and leaves staff's rows as they are."""
    places = tomllib.loads(files("tollbook.usage").joinpath("data/area_codes.toml").read_text("utf-8"))
    known = set(AreaCode.objects.values_list("code", flat=True))
    AreaCode.objects.bulk_create(
        AreaCode(code=code, place=place)
        for place, codes in places.items()
        for code in codes.split()
        if code not in known
    )
