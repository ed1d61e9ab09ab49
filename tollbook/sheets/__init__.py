"""Reads tables as people save them, and writes tables that spreadsheets open safely. Knows no models."""

from tollbook.sheets.columns import Column, Kind
from tollbook.sheets.table import Problem, Row, Table, read_table
from tollbook.sheets.writing import safe_cell, write_csv, write_xlsx

__all__ = ["Column", "Kind", "Problem", "Row", "Table", "read_table", "safe_cell", "write_csv", "write_xlsx"]
