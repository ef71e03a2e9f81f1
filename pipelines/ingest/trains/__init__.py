"""From train records, in files or messages, to the store."""
