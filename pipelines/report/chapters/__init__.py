"""The text, tables and pictures of each chapter of the report."""
