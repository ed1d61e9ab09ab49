from tollbook.invoices.admin import bills, lines  # noqa: F401
