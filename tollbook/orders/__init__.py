"""Access service requests, services, outages, one-time charges and taxes."""
