"""`python -m slitfront` is the `slitfront` command."""

from slitfront.cli import main

main()
