"""Turns one period's daily totals into charges. Plain functions: no database and no clock."""

from tollbook.billing.rating.period import Rated, rate_period

__all__ = ["Rated", "rate_period"]
