"""One zip file that holds the whole books, and restores to either database and either kind of storage.

manifest.json       the migrations that had been applied, each table's columns and count of rows, and any missing files
tables/NAME.jsonl   a row a line
files/...           everything in storage
"""
