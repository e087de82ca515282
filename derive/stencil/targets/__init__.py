"""One printer for each target language."""
