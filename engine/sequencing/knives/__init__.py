"""Arranging the rolls of each cut so that few knives move."""
