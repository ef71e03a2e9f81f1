"""The rules that strain files, train records and small sheets are all read by."""
