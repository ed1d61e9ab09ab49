"""Gets bills and reminders to customers, by email or on paper, and keeps the log of it."""
