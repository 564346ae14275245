"""Least-squares problems, their exact solution and their certificates."""
