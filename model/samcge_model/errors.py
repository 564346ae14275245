"""The errors that a model raises in place of a wrong number."""


class ModelError(Exception):
    """An economy, a formula or a scenario is ill-formed. The message names the place."""


class SolveError(ModelError):
    """No equilibrium was found. The message says what was not met and how far the solver got."""
