"""Staff's side of the portal."""

from tollbook.portal.admin import merging, submissions, users  # noqa: F401
