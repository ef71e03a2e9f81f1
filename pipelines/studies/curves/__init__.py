"""The catalogue of S-N curves, and a detail verified and compared on them."""
