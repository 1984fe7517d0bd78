"""Several records of one disturbance, on one time axis."""
