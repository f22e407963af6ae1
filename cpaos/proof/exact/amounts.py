"""Real arithmetic on CP-SAT's integers, rounded so that no true solution is lost.

A real variable is an integer count of ticks. An `Amount` knows how far its value in the model may be from the true
one, and each inequality is loosened by just that much. So the model is a relaxation, and its bound is a bound.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ortools.sat.python import cp_model

from cpaos.proof.sat import SmallModel

TICK = 1e-4
"""In seconds or degrees. Other quantities are brought to a like scale first."""
_SCALE = 10 / TICK
_LARGEST = 2.0**58
_SHORT = 3
Flag = cp_model.IntVar
Conditions = Sequence[cp_model.LiteralT]


@dataclass(slots=True)
class Amount:
    """A constant plus weighted integer variables, by their indices. It is never changed in place."""

    constant: float = 0.0
    weights: dict[int, float] = field(default_factory=dict)
    error: float = 0.0

    @classmethod
    def of(cls, variable: cp_model.IntVar, weight: float = 1.0) -> "Amount":
        """An integer variable, or a flag as 0 or 1."""
        return cls(0.0, {variable.index: float(weight)})

    def __add__(self, other: "Amount | float") -> "Amount":
        if isinstance(other, Amount):
            return total((self, other))
        return Amount(self.constant + float(other), self.weights, self.error)

    def __sub__(self, other: "Amount | float") -> "Amount":
        if not isinstance(other, Amount):
            return self + -other
        weights = dict(self.weights)
        for index, weight in other.weights.items():
            weights[index] = weights.get(index, 0.0) - weight
        return Amount(self.constant - other.constant, weights, self.error + other.error)

    def __mul__(self, factor: float) -> "Amount":
        factor = float(factor)
        weights = {index: weight * factor for index, weight in self.weights.items()}
        return Amount(self.constant * factor, weights, self.error * abs(factor))

    def value_in(self, solution: Sequence[int]) -> float:
        """What it comes to with these values of all variables."""
        return self.constant + sum(weight * solution[index] for index, weight in self.weights.items())


def total(amounts: Iterable[Amount]) -> Amount:
    """Their sum."""
    constant, error, weights = 0.0, 0.0, dict[int, float]()
    for amount in amounts:
        constant, error = constant + amount.constant, error + amount.error
        for index, weight in amount.weights.items():
            weights[index] = weights.get(index, 0.0) + weight
    return Amount(constant, weights, error)


class RealModel:
    """A CP-SAT model that also takes inequalities between amounts."""

    def __init__(self) -> None:
        self.sat = SmallModel()
        self._variables: dict[int, tuple[cp_model.IntVar, int, int]] = {}

    def integer(self, low: int, high: int) -> cp_model.IntVar:
        """A new integer variable."""
        variable = self.sat.new_int_var(low, high, "")
        self._variables[variable.index] = variable, low, high
        return variable

    def flag(self) -> Flag:
        """A new Boolean variable."""
        return self.integer(0, 1)

    def real(self, low: float, high: float) -> Amount:
        """A new variable that stands for a true value, rounded to the nearest tick."""
        return Amount(0.0, {self.integer(math.floor(low / TICK), math.ceil(high / TICK)).index: TICK}, TICK / 2)

    def ticks_of(self, real: Amount) -> cp_model.IntVar:
        """The integer behind what `real` returned."""
        (index,) = real.weights
        return self._variables[index][0]

    def whole(self, amount: Amount) -> cp_model.LinearExpr:
        """An amount whose numbers are all whole, as CP-SAT's own expression."""
        variables = [self._variables[index][0] for index in amount.weights]
        weights = [round(weight) for weight in amount.weights.values()]
        return cp_model.LinearExpr.weighted_sum(variables, weights) + round(amount.constant)

    def span(self, amount: Amount) -> tuple[float, float]:
        """The least and the most that an amount's true value can be."""
        low, high = amount.constant - amount.error, amount.constant + amount.error
        for index, weight in amount.weights.items():
            _, least, most = self._variables[index]
            low, high = low + weight * (least if weight > 0 else most), high + weight * (most if weight > 0 else least)
        return low, high

    def at_most(self, small: Amount, large: Amount | float, when: Conditions = ()) -> None:
        """Require `small` ≤ `large` of the true values, if all the conditions hold."""
        excess = small - large
        low, high = self.span(excess)
        if low > TICK / 100:
            self.sat.add_bool_or([]).only_enforce_if(when)
        elif high > 2 * excess.error + TICK / 100:
            self._post(excess).only_enforce_if(when)

    def equal(self, one: Amount, other: Amount, when: Conditions = ()) -> None:
        """Require two true values to be the same, if all the conditions hold."""
        self.at_most(one, other, when)
        self.at_most(other, one, when)

    def positive_among(self, amounts: Sequence[Amount]) -> Sequence[Amount]:
        """Of a number and its negative, those that can be the absolute value."""
        return [amount for amount in amounts if self.span(amount)[1] > 0] or amounts[:1]

    def magnitude(self, signed: Sequence[Amount]) -> Amount:
        """At least the absolute value, given a number and its negative."""
        if len(signed := self.positive_among(signed)) == 1:
            return signed[0]
        size = self.real(0, max(self.span(amount)[1] for amount in signed))
        for amount in signed:
            self.at_most(amount, size)
        return size

    def shortened(self, amount: Amount) -> Amount:
        """A long amount as one variable, for use in many constraints."""
        if len(amount.weights) <= _SHORT:
            return amount
        variable = self.real(*self.span(amount))
        self.equal(variable, amount)
        return variable

    def _post(self, excess: Amount) -> cp_model.Constraint:
        """Scale the weights to whole numbers, and allow for what their rounding can do."""
        terms = [(*self._variables[index], weight) for index, weight in excess.weights.items() if weight]
        size = sum(abs(weight) * max(-low, high) for _, low, high, weight in terms)
        odd_width = sum(high - low for _, low, high, weight in terms if abs(math.remainder(weight * _SCALE, 1)) > 1e-9)
        scale = 10.0 ** min(math.ceil(math.log10(max(odd_width / TICK, _SCALE))), int(math.log10(_LARGEST / size)))
        weights, limit = [], (excess.error + TICK / 100 + 1e-15 * size - excess.constant) * scale
        for _, low, high, weight in terms:
            weights.append(round(weight * scale))
            slip = weights[-1] - weight * scale
            limit += slip * (high if slip > 0 else low)
        divisor = math.gcd(*weights) or 1
        left = cp_model.LinearExpr.weighted_sum([term[0] for term in terms], [each // divisor for each in weights])
        return self.sat.add(left <= math.floor(limit) // divisor)
