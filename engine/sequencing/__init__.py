"""The sequence of a width plan, and who gets each roll."""
