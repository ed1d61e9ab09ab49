"""Gets bills and reminders to customers, by mail or on paper, and keeps the log of it."""
