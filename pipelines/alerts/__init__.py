"""Watching the results: alerts, and keeping each assessment."""
