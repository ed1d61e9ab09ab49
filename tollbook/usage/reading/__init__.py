"""Turns a file, however it was packed and saved, into blocks of well-formed rows. Knows no models."""
