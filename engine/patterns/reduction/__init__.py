"""Fewer patterns for the same material."""
