"""The blocks of a report, and their rendering as PDF or HTML."""
