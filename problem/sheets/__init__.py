"""Spreadsheets of orders and of parents, read in steps: `cells`, `table`, `columns`, `values`, `orders` or `parents`.

Each step writes what it did into an `account`. The words that they know are in `vocabulary.toml`.
"""
