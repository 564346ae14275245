"""Policies, and solving an economy under them."""
