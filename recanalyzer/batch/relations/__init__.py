"""Which records belong together: incidents, and the two ends of a line."""
