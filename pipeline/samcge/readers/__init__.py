"""One module for each file format, each returning tidy tables."""
