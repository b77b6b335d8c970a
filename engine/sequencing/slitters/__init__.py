"""Plans on several slitters. Each is annealed alone as a *part*, and between those turns they trade runs and rolls."""
