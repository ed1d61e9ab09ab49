"""Issued bills, which never change, and their PDFs."""
