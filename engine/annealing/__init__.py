"""Simulated annealing of a schedule toward an aim: its sequence, slitters, patterns, owners and arrangements."""
