"""The two small published models."""
