"""The stages of a search: which jobs each hands out, and what it does with their reports."""
