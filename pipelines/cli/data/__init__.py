"""The commands that put data into a store, or take it out."""
