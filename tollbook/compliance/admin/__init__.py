from tollbook.compliance.admin import caps, contracts, duties, what_if  # noqa: F401
