"""Reads a bank's BAI2 and NACHA files, and turns the credits that are certain into payments."""
