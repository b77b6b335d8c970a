"""The jobs of the public API, apart from those that show or write a result."""
