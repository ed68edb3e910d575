"""Arrays of affine expressions in NumPy's notation. cvxpy takes longer to build a day than HiGHS takes to solve it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np


@dataclass(frozen=True, eq=False)
class Affine:
    """Each entry is its constant plus a weighted sum of columns. The terms of that sum lie along a last, extra axis."""

    constant: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    __array_ufunc__ = None  # An array on the left leaves the operation to this class.

    @staticmethod
    def of(values: Any) -> "Affine":
        if isinstance(values, Affine):
            return values
        constant = np.asarray(values, float)
        return Affine(constant, np.empty((*constant.shape, 0), np.int32), np.empty((*constant.shape, 0)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def at(self, point: np.ndarray) -> np.ndarray:
        """The entries' values, given that of each column."""
        return self.constant + (self.weights * point[self.columns]).sum(axis=-1)

    def __getitem__(self, index: Any) -> "Affine":
        terms = (*np.index_exp[index], slice(None))
        return Affine(self.constant[index], self.columns[terms], self.weights[terms])

    def sum(self, axis: int = 0) -> "Affine":
        constant = self.constant.sum(axis)
        terms = (np.moveaxis(part, axis, -2).reshape(*constant.shape, -1) for part in (self.columns, self.weights))
        return Affine(constant, *terms)

    def _terms(self, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        if shape == self.shape:
            return self.columns, self.weights
        wide = (*shape, self.columns.shape[-1])
        return np.broadcast_to(self.columns, wide), np.broadcast_to(self.weights, wide)

    def __add__(self, other: Any) -> "Affine":
        if not isinstance(other, Affine):
            constant = self.constant + other
            return Affine(constant, *self._terms(constant.shape))
        constant = self.constant + other.constant
        both = zip(self._terms(constant.shape), other._terms(constant.shape), strict=True)
        return Affine(constant, *(np.concatenate(pair, axis=-1) for pair in both))

    def __mul__(self, factor: Any) -> "Affine":
        constant = self.constant * np.asarray(factor, float)
        columns, weights = self._terms(constant.shape)
        return Affine(constant, columns, weights * np.asarray(factor)[..., None])

    __radd__, __rmul__ = __add__, __mul__

    def __rmatmul__(self, weights: np.ndarray) -> "Affine":
        return (self * weights).sum()

    def __truediv__(self, divisor: Any) -> "Affine":
        return self * (1 / divisor)

    def __neg__(self) -> "Affine":
        return self * -1

    def __sub__(self, other: Any) -> "Affine":
        return self + -other

    def __rsub__(self, other: Any) -> "Affine":
        return -self + other

    def __le__(self, other: Any) -> "Rows":
        return Rows(self - other, -np.inf, 0)

    def __ge__(self, other: Any) -> "Rows":
        return Rows(self - other, 0, np.inf)

    def __eq__(self, other: Any) -> "Rows":  # type: ignore[override]
        return Rows(self - other, 0, 0)


class Rows(NamedTuple):
    """Every entry must lie in this range."""

    entries: Affine
    lower: float
    upper: float


def times(factors: np.ndarray, term: Any) -> Any:
    """The product, entry by entry, with an `Affine` array or a cvxpy expression, whose `*` would multiply matrices."""
    return cp.multiply(factors, term) if isinstance(term, cp.Expression) else factors * term
