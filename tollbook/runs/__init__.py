"""Billing that runs by itself: the schedule, bill runs, delivery, and keeping it all alive."""
