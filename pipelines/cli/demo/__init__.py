"""`shm demo`: a site whose bridge, trains and logger are all simulated."""
