"""Schedules: the sequence of the runs, their knives, and who gets each roll; and the pass that scores them."""
