"""General equilibrium with nested CES functions and complementarity. See docs/engine.md.

The names below are the public interface. The subpackages are not.
"""

from samcge_model.engine.declaration import Economy
from samcge_model.engine.expressions import Expression, Variable
from samcge_model.engine.model import Model
from samcge_model.engine.solution import Solution
from samcge_model.engine.trees import fee, leaf, nest, tally
from samcge_model.errors import ModelError, SolveError

__all__ = [
    "Economy",
    "Expression",
    "Model",
    "ModelError",
    "Solution",
    "SolveError",
    "Variable",
    "fee",
    "leaf",
    "nest",
    "tally",
]
