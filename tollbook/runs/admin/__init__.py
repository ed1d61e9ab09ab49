from tollbook.runs.admin import deliveries, drafts, jobs, paper, runs  # noqa: F401
