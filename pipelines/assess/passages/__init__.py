"""Which stored passages count, and the time that they cover."""
