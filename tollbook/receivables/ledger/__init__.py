"""The journal: what each record should have posted, posting the difference, and the export."""
