from tollbook.usage.admin import differences, files, mappings, reference, suspense, totals  # noqa: F401
