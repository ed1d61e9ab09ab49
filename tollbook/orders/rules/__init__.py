"""The arithmetic of services, orders, credits and taxes: plain functions, with no database and no clock."""
