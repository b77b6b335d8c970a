"""The cutting order of a width plan, and who gets each roll."""
