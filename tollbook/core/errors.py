from django.core.exceptions import NON_FIELD_ERRORS, ValidationError


class Refused(Exception):
    """A request that breaks a rule. Each problem is a sentence for the person who asked."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def problems_of(error: Refused | ValidationError) -> list[str]:
    if isinstance(error, Refused):
        return list(error.problems)
    if not hasattr(error, "error_dict"):
        return error.messages
    return [
        message if field == NON_FIELD_ERRORS else f"{field}: {message}"
        for field, messages in error.message_dict.items()
        for message in messages
    ]
