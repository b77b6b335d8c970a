"""The files that users bring: a module for each format."""
