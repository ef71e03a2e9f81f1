"""The reliability of several details over the coming years, from their assessments alone."""
