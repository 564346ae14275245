"""Concordances, the provincial SAMs, and their link to the world."""
