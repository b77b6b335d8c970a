"""Search presets and examples, installed with the package."""
