"""What the service does on a schedule: assessing, reporting, checking and sending."""
