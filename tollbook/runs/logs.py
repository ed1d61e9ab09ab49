"""The log of a process that runs unattended. Commands at a terminal print their results instead."""

import logging

from django.conf import settings

log = logging.getLogger("tollbook")
log.addHandler(logging.NullHandler())


def log_to_stderr() -> None:
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s",
        datefmt="%Y-%m-%dT%H:%M:%S%z",
        level=logging.WARNING,
    )
    log.setLevel(settings.TOLLBOOK_LOG_LEVEL)
    for name in ("fontTools", "weasyprint"):
        logging.getLogger(name).setLevel(logging.ERROR)
