"""Small tables that people write: fatigue tests, crack tests and influence lines."""
