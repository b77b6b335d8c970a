"""The Pareto archive, and the files of a run folder."""
