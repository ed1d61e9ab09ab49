"""Reads, routes, checks and adds up calls in DuckDB. No call passes through Python unless it is suspended."""
