"""A national SAM: what each account is, and the benchmark that follows from that."""
