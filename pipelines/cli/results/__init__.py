"""The commands that assess details, record inspections and write reports."""
