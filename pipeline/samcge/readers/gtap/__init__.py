"""GTAP data in each of its formats, into one benchmark. GTAP's names stop here."""
