from collections.abc import Iterator

from tollbook.core import guards


def problems() -> Iterator[str]:
    for name in guards.missing():
        yield f"The database trigger {name} is missing. `tollbook init` puts it back."
