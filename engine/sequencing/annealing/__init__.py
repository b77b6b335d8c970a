"""Simulated annealing of a sequence and its queue, scored move by move."""
