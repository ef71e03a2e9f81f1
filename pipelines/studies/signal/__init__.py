"""`shm signal`: a signal beside what detection makes of it."""
