from tollbook.orders.admin import charges, commitments, orders, outages, services  # noqa: F401
