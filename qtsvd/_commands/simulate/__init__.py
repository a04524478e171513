"""What the commands share that run a circuit on data."""
