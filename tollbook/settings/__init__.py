"""Django's settings, all drawn from the environment."""

from tollbook.settings.base import *  # noqa: F403
from tollbook.settings.services import *  # noqa: F403
from tollbook.settings.web import *  # noqa: F403
