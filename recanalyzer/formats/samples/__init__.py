"""The time axis of a record, and the samples that it lacks."""
