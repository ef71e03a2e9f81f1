"""Reports, plots, exports and status. Nothing is imported here, so that each stays light."""
