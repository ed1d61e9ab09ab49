"""Carrier access billing: switch records in, tariff-exact bills out."""

__version__ = "0.1.0"
