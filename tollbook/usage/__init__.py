"""Call records in, daily totals out."""
