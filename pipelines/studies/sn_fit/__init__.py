"""`shm fit-sn`: from a table of fatigue tests to a curve for a bridge file."""
