"""Weighing trains from the strain that they cause."""
