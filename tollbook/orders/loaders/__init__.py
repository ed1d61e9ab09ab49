"""The sheets of orders, services, outages, one-time charges and taxes."""

from tollbook.orders.loaders import charges, orders, services

SHEETS = [*orders.SHEETS, *services.SHEETS, *charges.SHEETS]
