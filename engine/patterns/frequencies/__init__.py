"""Plans of a few patterns: how often each is cut is chosen first, and then the rolls that it holds."""
