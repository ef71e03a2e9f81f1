"""The traffic that was not measured: before monitoring, in its gaps, and in the future."""
