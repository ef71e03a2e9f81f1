"""Calculations on request, which store nothing: counts, lives, fits and simulations."""
