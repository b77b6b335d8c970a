"""A DEAP toolbox for each strategy, and the operators that join patterns with sequencing."""
