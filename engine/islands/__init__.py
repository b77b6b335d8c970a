"""Islands, which evolve the plans, and the migration between them. They know neither Ray nor files."""
