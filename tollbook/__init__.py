"""Carrier access billing: switch records in, tariff-exact bills out."""
