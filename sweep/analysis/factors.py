"""The factors along one axis of the cube, and the variance that each of them explains.

Along most axes there is one. Along ``algorithm`` and ``noise`` there is the family with its
parameters, and along ``dataset`` the model with its parameters, and then the draw.
"""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import ccalgs
from sweep.analysis.coordinates import CONDITIONS, VARIANT_AXES, families, labels, listed_parameters
from sweep.analysis.designs import column, draws_of, is_sampled, scales_of
from sweep.analysis.pooling import Pools

_HIGHEST_DEGREE, _MOST_TERMS = 10, 500


class Factors:
    """Both methods take an array with a row for each label, and give a row for each of `names`.

    `marginal` is the mean of each label over all other axes.
    """

    def __init__(self, values: xr.DataArray, axis: str, marginal: np.ndarray) -> None:
        levels, sampled = _levels(values, axis)
        self._parent, *children = levels
        self._levels = levels
        self._kinds = _pools(levels)
        self._children = [
            name for name in children if (levels.groupby(self._parent)[name].nunique() > 1).any()
        ]
        self._listed = [self._parent] * (levels[self._parent].nunique() > 1) + self._children
        self._sampled = list(sampled)
        self._draws = None
        if axis == "dataset" and self._kinds.count < len(levels):
            # Two maskings of one conversation differ by a draw of their own.
            draws = pd.DataFrame({"draw": draws_of(values)})
            repeat = draws.groupby([self._kinds.of_row, "draw"]).cumcount()
            self._draws = _pools(draws.assign(repeat=repeat))
        within_kinds = self._kinds.deviations(marginal)
        self._trends = _trends(sampled, self._kinds, within_kinds)
        self._main_trends = _trends(sampled, _pools(levels[[self._parent]]), within_kinds)
        self.names = [*self._listed, *self._sampled, *["draw"] * (self._draws is not None)]

    def first(self, marginal: np.ndarray) -> np.ndarray:
        """The variance of each factor's main effect."""
        shares = [self._between(marginal, name) for name in self._listed]
        within_kinds = self._kinds.deviations(marginal)
        shares += [
            _explained(self._main_trends, within_kinds, name, alone=True) for name in self._sampled
        ]
        if self._draws:
            shares.append(_mean_square(_means(self._draws, self._unexplained(within_kinds))))
        return np.array(shares)

    def total(self, cells: np.ndarray) -> tuple[np.ndarray]:
        """The variance that is left while all other factors are held."""
        shares = [self._total(cells, name) for name in self._listed]
        if self._sampled or self._draws:
            within_kinds = self._kinds.deviations(cells)
            shares += [_explained(self._trends, within_kinds, name) for name in self._sampled]
        if self._draws:
            shares.append(_mean_square(self._unexplained(within_kinds)))
        return (np.array(shares),)

    def _between(self, cells: np.ndarray, name: str) -> np.ndarray:
        """A parameter is credited only with the differences within a family."""
        family = np.zeros(len(cells)) if name == self._parent else self._levels[self._parent]
        within = _pools(pd.DataFrame({"family": family})).deviations(cells)
        return _mean_square(_means(_pools(self._levels[[name]]), within))

    def _total(self, cells: np.ndarray, name: str) -> np.ndarray:
        """Where factors are crossed, the last estimate is exact and the largest.

        Where they are not, as with a parameter that only one family has, the others cannot all be
        held while this one varies. So the draw is averaged out, and failing that everything is.
        """
        others = self._levels[[each for each in self._listed if each != name]].assign(_all=0)
        estimates = [
            self._between(cells, name),
            _mean_square(_pools(others).deviations(_means(self._kinds, cells))),
        ]
        if self._draws:
            held = _pools(others.assign(_draw=self._draws.of_row))
            estimates.append(_mean_square(held.deviations(cells)))
        return np.max(estimates, axis=0)

    def _unexplained(self, within_kinds: np.ndarray) -> np.ndarray:
        rest = within_kinds.copy()
        for trend in self._trends:
            rest[trend.rows] = trend.residuals(within_kinds)
        return rest


def _levels(values: xr.DataArray, axis: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Codes for the family and each listed parameter, and the sampled ones on their own scales."""
    sampled: dict[str, Any] = {}
    if axis == "dataset":
        models, groups = column(values, "model"), column(values, "group")
        parent = "model" if all(models) else "group"
        table = {parent: [model or group for model, group in zip(models, groups, strict=True)]}
        for name in ("n", "m", *listed_parameters(values, axis), *CONDITIONS):
            if name not in values.coords:
                continue
            given = pd.Series(column(values, name))
            if is_sampled(values, name):
                scales, given = scales_of(values, name), given.astype(float)
                logs = np.log(given.where(scales == "log"))
                sampled[name] = logs.fillna(given.where(scales == "linear"))
                given = given.where(scales == "")
            table[name] = given.where(_is_set(values, name)) if name in ("n", "m") else given
    elif axis in VARIANT_AXES and axis in values.coords:
        table = {axis: families(values, axis)}
        table |= {name: labels(values, name) for name in listed_parameters(values, axis)}
    else:
        table = {axis: list(range(values.sizes[axis]))}
    codes = {name: pd.factorize(pd.Series(each))[0] for name, each in table.items()}
    return pd.DataFrame(codes), pd.DataFrame(sampled)


def _is_set(values: xr.DataArray, size: str) -> np.ndarray:
    """Whether n, or m, is a parameter of each dataset, rather than something that it came with."""
    if "model" not in values.coords:
        return np.ones(values.sizes["dataset"], bool)
    described = zip(column(values, "dataset"), column(values, "model"), strict=True)
    return np.array(
        [model in ccalgs.MODELS or f"-{size}=" in str(name) for name, model in described]
    )


class _Trend:
    """A polynomial in the sampled parameters, fitted to some rows by least squares.

    Its terms are products of orthonormal polynomials, so each coefficient's square is the variance
    of its term (a polynomial chaos expansion). The degree is the one that best predicts left-out
    rows of `marginal`.
    """

    def __init__(self, points: pd.DataFrame, marginal: np.ndarray) -> None:
        self.rows, self.names = points.index.to_numpy(), list(points)
        count, bases = len(points), [_orthonormal(points[name].to_numpy()) for name in points]
        least = math.inf
        terms = [np.zeros(len(bases), int)]
        self._terms, self._design = np.array(terms), np.ones((count, 1))
        for degree in range(1, _HIGHEST_DEGREE + 1):
            for factors in combinations_with_replacement(range(len(bases)), degree):
                powers = np.bincount(factors, minlength=len(bases))
                if all(power < len(basis) for power, basis in zip(powers, bases, strict=True)):
                    terms.append(powers)
            if len(terms) > min(_MOST_TERMS, count - 1 if degree == 1 else count / 2):
                break
            chosen = np.transpose(terms)
            design = np.prod([b[p] for b, p in zip(bases, chosen, strict=True)], axis=0).T
            solver, target = np.linalg.pinv(design), marginal[self.rows]
            leverage = np.einsum("ij,ji->i", design, solver).clip(max=1 - 1e-9)
            error = np.mean(((target - design @ (solver @ target)) / (1 - leverage)) ** 2)
            if error < least:
                least, self._terms, self._design = error, np.array(terms), design
        self._solver = np.linalg.pinv(self._design)

    def residuals(self, cells: np.ndarray) -> np.ndarray:
        """Scaled up by what the fit took of them by chance."""
        cells, (count, terms) = cells[self.rows], self._design.shape
        fitted = np.tensordot(self._design, np.tensordot(self._solver, cells, 1), 1)
        return (cells - fitted) * math.sqrt((count - 1) / max(1, count - terms))

    def variance(self, cells: np.ndarray, name: str, alone: bool) -> np.ndarray:
        """That of the terms with this parameter, less what noise alone would give them."""
        if len(self._terms) == 1:  # too few datasets for even a straight line
            return np.full(cells.shape[1:], np.nan)
        powers = self._terms[:, self.names.index(name)]
        solver = self._solver[(powers > 0) & ((powers == self._terms.sum(axis=1)) | (not alone))]
        noise = (self.residuals(cells) ** 2).sum(axis=0) / (len(self.rows) - 1)
        squares = (np.tensordot(solver, cells[self.rows], 1) ** 2).sum(axis=0)
        return squares - noise * (solver**2).sum()


def _trends(sampled: pd.DataFrame, pools: Pools, marginal: np.ndarray) -> list[_Trend]:
    """One for the datasets of each pool that have the same sampled parameters."""
    if sampled.empty:
        return []
    parts = sampled.groupby([pools.of_row, *(sampled[name].isna() for name in sampled)])
    points = (part.dropna(axis=1) for _, part in parts)
    return [_Trend(each, marginal) for each in points if not each.empty]


def _explained(trends: list[_Trend], cells: np.ndarray, name: str, alone: bool = False) -> Any:
    parts = (len(t.rows) * t.variance(cells, name, alone) for t in trends if name in t.names)
    return sum(parts) / len(cells)


def _orthonormal(points: np.ndarray) -> np.ndarray:
    """A row for each degree: polynomials that are orthonormal on these very points."""
    degree = min(_HIGHEST_DEGREE, len(np.unique(points)) - 1)
    centred = 2 * (points - points.min()) / (np.ptp(points) or 1) - 1
    basis, _ = np.linalg.qr(np.polynomial.legendre.legvander(centred, degree))
    return basis.T * math.sqrt(len(points))


def _pools(levels: pd.DataFrame) -> Pools:
    return Pools(np.unique(levels.to_numpy(), axis=0, return_inverse=True)[1].ravel())


def _means(pools: Pools, cells: np.ndarray) -> np.ndarray:
    return pools.mean(cells)[pools.of_row]


def _mean_square(cells: np.ndarray) -> np.ndarray:
    return (cells**2).mean(axis=0)
