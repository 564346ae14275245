"""A solver for mixed complementarity problems. It knows no economics."""
