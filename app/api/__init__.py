"""The jobs of the public API."""
