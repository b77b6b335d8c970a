"""Islands, their migrants, and the driver that spreads a search over workers."""
