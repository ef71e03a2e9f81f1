"""From strain samples, in files or messages, to stored passages."""
