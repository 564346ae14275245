"""Lets `python -m samcge` stand for `samcge`."""

from samcge.cli import main

if __name__ == "__main__":
    main()
