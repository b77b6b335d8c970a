"""Who runs the jobs: threads of this process, and the workers of a Ray that is started or joined."""
