"""The commands that calculate something on request, and store nothing."""
