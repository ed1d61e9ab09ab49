"""Tariffs as dated records: terms, elements and rates, with the calendar and mileage rules."""
