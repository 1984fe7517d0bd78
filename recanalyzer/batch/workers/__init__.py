"""Where the records are analysed: worker processes or a cluster, and what each one does."""
