"""The REST API for the carrier's own systems."""
