"""Simulated annealing of a plan's patterns together with its sequence and its queue."""
