"""The jobs about the traffic itself: simulating it, its statistics, and what-ifs."""
