"""A run: its budget and its state, the stages of each command, and the driver that takes it through them."""
