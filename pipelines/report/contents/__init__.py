"""The results that a report presents, collected from the stores."""
