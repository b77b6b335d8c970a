"""Who gets the rolls of a plan."""
