"""The errors that a model raises in place of a wrong number."""


class ModelError(Exception):
    """An economy, a formula or a scenario is ill-formed. The message names the place.

    Examples:
        >>> from samcge_model import Economy, ModelError
        >>> try:
        ...     Economy().goods("bread", "bread")
        ... except ModelError as error:
        ...     print(error)
        The name 'bread' is declared twice. Rename one of them.
    """


class SolveError(ModelError):
    """No equilibrium was found. The message says what was not met and how far the solver got.

    It is a kind of `ModelError`.

    Examples:
        >>> from samcge_model import Economy, SolveError, leaf
        >>> economy = Economy()
        >>> bread = economy.good("bread")
        >>> people = economy.consumer("people", demand=leaf(bread, 1), endowments={bread: 1})
        >>> x = economy.auxiliary("x", start=1)
        >>> economy.constrain(x, x * x + 1)  # no number makes this zero
        >>> try:
        ...     economy.compile().solve(bread)
        ... except SolveError as error:
        ...     print(error)
        No equilibrium was found. The solver got ...
    """


class OutOfReachError(SolveError):
    """The solver has also found what stands in the way of an equilibrium."""


class UnproducibleError(OutOfReachError):
    """Every maker of a good needs more of it than it makes. That holds at any prices, whatever way the solver took."""


class TurningPointError(SolveError):
    """The solver's path turned back. That is a fact about the economy only if the start was an equilibrium nearby."""


class TimeLimitError(SolveError):
    """The solver ran out of time, so further attempts would only prolong the wait."""
