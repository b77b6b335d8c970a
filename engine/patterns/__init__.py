"""Width plans: which patterns to cut, and how often."""
