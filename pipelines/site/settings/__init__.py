"""The tables of the settings files: site.toml, and a file for each bridge."""
