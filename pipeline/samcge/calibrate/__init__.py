"""From balanced accounts to the benchmark that the model starts from."""
