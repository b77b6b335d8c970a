"""`slitfront serve`: the planner's page. It calls the public jobs, and keeps a machine file and run folders."""
