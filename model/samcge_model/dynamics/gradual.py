"""Raising a static scenario's policies and shocks from nothing, to solve it or to find where its equilibria end.

The solver's own continuation passes through no real economies, since it only shifts the equations. Here every stage is
the economy under a part of the scenario, so whatever stops the last stage is an obstacle to the scenario itself.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping

from samcge_model.economy.refusals import explain_failure
from samcge_model.economy.specification import Closure
from samcge_model.engine.branch import (
    Stage,
    exhausted_margin,
    next_zero,
    runaway_price,
    turning_corner,
    turning_point,
)
from samcge_model.engine.solution import Solution
from samcge_model.errors import OutOfReachError, SolveError, TimeLimitError, UnproducibleError
from samcge_model.policy.dated import Dated
from samcge_model.policy.settings import Policies
from samcge_model.results.outcome import Outcome

LONGEST_STRIDE, SMALLEST_PART = 0.25, 1e-4  # of the scenario
# The next are shares of the part that has been reached. The end of the equilibria is found to these resolutions.
ROUGHLY, CLOSELY = 1e-3, 1e-5
HORIZON = 0.02  # an obstacle further ahead is not what stopped the last stage
APPROACH = 0.9  # of the way to where a margin would run out
MUCH_NEARER = 0.3  # of the distance from which a part failed: from there it is tried again
MOST_STAGES = (
    500  # only so that the search ends; a provincial economy with many corners can take over a hundred
)
# The sizes for which zero is no policy.
CHANGES = ("usd_per_t", "cut_pct", "add", "power_pct", "change_pct", "billion_usd", "share_pct")
KINDS = ("carbon", "tax", "shock", "transfer", "standard")
# It solves the scenario under these policies from a start, and with only the quick methods if the last is true.
Solve = Callable[[Policies, Solution | None, bool], Outcome]


def is_worth_raising(policies: Policies, failure: SolveError) -> bool:
    """Whether the failure is in doubt, and each policy has a size of which a part can be taken."""
    if isinstance(failure, UnproducibleError | TimeLimitError) or policies == Policies():
        return False
    has_others = policies.model_copy(update={kind: [] for kind in KINDS}) != Policies()
    return not has_others and all(_changes(each) for kind in KINDS for each in getattr(policies, kind))


def raise_gradually(policies: Policies, closure: Closure, first_failure: SolveError, solve: Solve) -> Outcome:
    """Raises `OutOfReachError` with the part that has an equilibrium, or a plain `SolveError` if no obstacle shows."""
    walk = _Walk(policies, solve)
    obstacle = walk.to_the_end()
    if walk.outcome:
        return walk.outcome
    if not walk.reached:
        raise first_failure
    how_far = (
        f"There is an equilibrium with up to {_rounded_down(100 * walk.reached):g}% of each policy and shock."
    )
    if obstacle is None:
        raise SolveError(f"{walk.failure or first_failure} {how_far}")
    reason = f"No equilibrium was found, because {obstacle}. {how_far} Ease the target or the shock."
    raise OutOfReachError(explain_failure(closure, reason))


class _Walk:
    """The equilibria under ever larger parts of a scenario, each solved from the one before."""

    def __init__(self, policies: Policies, solve: Solve) -> None:
        self._policies = policies
        self._solve = solve
        self._branch = [Stage(0.0, solve(Policies(), None, False).solution)]
        self._stride = LONGEST_STRIDE
        self._stages = 0
        self.outcome: Outcome | None = None  # of the whole scenario
        self.failure: SolveError | None = None  # of all the solver's methods, just beyond the end

    @property
    def reached(self) -> float:
        return self._branch[-1].part

    def _ahead(self, share: float) -> float:
        """The part that exceeds the one reached by this share of it, or of the scenario if none has been reached."""
        return min(self.reached + share * (self.reached or 1.0), 1.0)

    def to_the_end(self) -> str | None:
        """Returns the obstacle, if the equilibria end before the whole scenario and it can be told why."""
        while self._stages < MOST_STAGES:
            for resolution in (ROUGHLY, CLOSELY):
                self._advance(resolution)
                if self.outcome:
                    return None
                if self.reached and (margin := exhausted_margin(self._branch, self._ahead(2 * resolution))):
                    return margin
            # The branch may only have a sharp corner, as where a factor becomes free, which slower methods can pass.
            further = dict.fromkeys([self._ahead(HORIZON), self._ahead(HORIZON / 10)])
            if not any(self._attempt(part, nearby=False) for part in further):
                return self._obstacle() if self.reached else None
            self._stride = HORIZON
        return None

    def _obstacle(self) -> str | None:
        horizon = self._ahead(HORIZON)
        # Prices are steep at a turning point too, so only one that is about to run away goes before it.
        return (
            runaway_price(self._branch, self._ahead(10 * CLOSELY))
            or turning_corner(self._branch, self._ahead(ROUGHLY))
            or turning_point(self._branch)
            or exhausted_margin(self._branch, horizon)
            or runaway_price(self._branch, horizon)
            or _named_in(self.failure)
        )

    def _advance(self, resolution: float) -> None:
        """Goes on to the whole scenario, or until a stride as short as the resolution fails."""
        while not self.outcome and self._stages < MOST_STAGES:
            beyond = min(self.reached + self._stride, 1.0)
            if self._attempt(beyond):
                self._stride = min(4 * self._stride, LONGEST_STRIDE)
            elif not self._close_in(beyond, resolution):
                return

    def _close_in(self, beyond: float, resolution: float) -> bool:
        """Approaches a part that has failed. True if it is solved after all, since only its start was too far away."""
        failed_from = self.reached
        while self._stages < MOST_STAGES:
            gap = beyond - self.reached
            is_close = beyond <= max(self.reached * (1 + resolution), SMALLEST_PART)
            if is_close and failed_from == self.reached:
                break
            zero = next_zero(self._branch) if self.reached else beyond
            # A failure costs several times as much as a success, so it is not invited where a margin runs out.
            if is_close or (zero >= beyond and gap < MUCH_NEARER * (beyond - failed_from)):
                part = beyond
            elif zero >= beyond:
                part = self.reached + gap / 2
            else:
                part = self.reached + APPROACH * max(zero - self.reached, resolution * self.reached)
            if not self._attempt(part):
                beyond, failed_from = part, self.reached
            elif part >= beyond:
                self._stride = min(max(4 * gap, HORIZON), LONGEST_STRIDE)
                return True
        self._stride = (beyond - self.reached) / 2
        return False

    def _attempt(self, part: float, nearby: bool = True) -> bool:
        self._stages += 1
        start = self._branch[-1].solution if self.reached else None
        try:
            outcome = self._solve(_part_of(self._policies, part), start, nearby)
        except SolveError as error:
            if isinstance(error, TimeLimitError):
                raise
            self.failure = None if nearby else error
            return False
        # Only the benchmark and the last stages are read, and each holds a whole model.
        self._branch[1:] = [*self._branch[1:][-2:], Stage(part, outcome.solution)]
        if part == 1:
            self.outcome = outcome
        return True


def _named_in(failure: SolveError | None) -> str | None:
    """What the solver itself met. Over so short a stride, its shifted equations are close to the real ones."""
    if turn := re.search(r"a tipping point where .*? changes ever faster", str(failure)):
        return f"the economy reaches {turn[0]}"
    reason = re.search(r"because (.*?)\. (The solver got|Ease the)", str(failure))
    return reason[1] if reason else None


def _rounded_down(number: float) -> float:
    """To three significant digits."""
    scale = 10.0 ** (2 - math.floor(math.log10(number)))
    return math.floor(number * scale) / scale


def _changes(policy: Dated) -> dict[str, float | Mapping[str, float]]:
    return {name: size for name in CHANGES if (size := getattr(policy, name, None)) is not None}


def _part_of(policies: Policies, part: float) -> Policies:
    def scaled(policy: Dated) -> Dated:
        sizes = {
            name: {key: part * each for key, each in size.items()}
            if isinstance(size, Mapping)
            else part * size
            for name, size in _changes(policy).items()
        }
        return policy.model_copy(update=sizes)

    return policies.model_copy(
        update={kind: [scaled(each) for each in getattr(policies, kind)] for kind in KINDS}
    )
