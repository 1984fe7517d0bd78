"""What the output folder remembers, so that a run can resume."""
