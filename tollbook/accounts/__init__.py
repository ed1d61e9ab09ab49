"""Customers, billing accounts, offices, trunk groups and factors."""
