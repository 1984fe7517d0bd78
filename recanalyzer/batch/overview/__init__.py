"""What a batch shows of the whole folder: the index and the summary."""
