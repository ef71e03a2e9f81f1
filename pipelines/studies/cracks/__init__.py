"""The jobs that prepare a crack model, or study one beyond its assessment."""
