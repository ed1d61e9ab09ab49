from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator, validate_email

percentage = [MinValueValidator(0), MaxValueValidator(100)]
carrier_code = RegexValidator(r"^[0-9]{4}\Z", "A CIC has four digits.")
one_line = RegexValidator(
    r"[\x00-\x1f\x7f]", "Line breaks and control characters cannot be used here.", inverse_match=True
)
believable_date = [MinValueValidator(date(1984, 1, 1)), MaxValueValidator(date(2199, 12, 31))]


def split_addresses(text: str) -> list[str]:
    return text.replace(",", " ").replace(";", " ").split()


def validate_addresses(text: str) -> None:
    for address in split_addresses(text):
        validate_email(address)


PREFIXES_HELP = (
    "That the switch leaves before numbers, such as 9, 1234#. Add + if it writes foreign numbers bare."
)
prefix_list = RegexValidator(
    r"^[ ,]*(?:(?:[0-9A-Za-z#*]{1,20}|\+)(?:[ ,]+|\Z))*\Z",
    "Separate prefixes such as 9 or 1234# with commas.",
)


def split_prefixes(text: str) -> list[str]:
    return text.replace(",", " ").split()
