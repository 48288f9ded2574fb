"""The model as a function of a vector of parameters, with each row's likelihood and score."""

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from kotlarski_sk._arrays import Array
from kotlarski_sk._posterior.model import Measured, Model
from kotlarski_sk._posterior.quadrature import Nodes, blocks_of_nodes, normalised
from kotlarski_sk._posterior.shapes import OF_ERRORS, OF_X, Shape
from kotlarski_sk._posterior.start import Start
from kotlarski_sk._posterior.tables import Table

MOST_OWN_SHAPES = 6
"""With more columns than this, their errors share one shape."""

_NODES = 36
_MOST_FREE_COLUMNS = 12  # later ones keep their starting offsets and relative sizes
_UNEVENNESS_AT_ZERO = -1.7  # on the logit scale: 0.15


class Evaluation(NamedTuple):
    """The log likelihood, its gradient, and two measures of its curvature.

    `information` is the sum of the scores' outer products (Berndt, Hall, Hall and Hausman, 1974).
    `ceiling` is what the shapes' information would be if X were observed.
    """

    value: float
    gradient: Array
    information: Array
    ceiling: Array


class Placed(NamedTuple):
    """Nodes, and the value at them of each curve of the level."""

    nodes: Nodes
    levels: Array


class Likelihood:
    """Of weighted rows in standard units. With all parameters zero, the model is the start."""

    def __init__(self, measured: Measured, weights: Array, start: Start) -> None:
        self.measured, self.weights, self._start = measured, weights, start
        columns = measured.columns
        self._free = min(len(columns), _MOST_FREE_COLUMNS)
        self._own = len(columns) if len(columns) <= MOST_OWN_SHAPES else 0
        sizes = {
            "x_mean": 1,
            "x_scale": 1,
            "x_shape": OF_X.terms,
            "error_scale": 1,
            "error_shape": OF_ERRORS.terms,
            "offsets": self._free - 1,
            "gains": self._free - 1,
            "column_scales": self._free,
            "column_shapes": self._own * OF_ERRORS.terms,
            "unevenness": 1,
            "slope": 1,
            "rank_slope": 1,
        }
        ends = dict(zip(sizes, accumulate(sizes.values()), strict=True))
        self.groups = {name: slice(ends[name] - size, ends[name]) for name, size in sizes.items()}
        self.size = sum(sizes.values())
        self._levels = [Table(curve) for curve in start.levels]

    def model(self, parameters: Array) -> Model:
        return self._model(parameters, self._shapes(parameters))

    def place_nodes(self, parameters: Array) -> list[Placed]:
        """Nodes that suit the model with these parameters, and with others that are near."""
        return [
            Placed(nodes, np.stack([table.at(nodes.x).values for table in self._levels]))
            for nodes in blocks_of_nodes(self.model(parameters), self.measured, _NODES, True)
        ]

    def evaluate(self, parameters: Array, blocks: Iterable[Placed]) -> Evaluation:
        shapes = self._shapes(parameters)
        model, slopes = self._model(parameters, shapes), self._slopes(parameters)
        values, scores = np.empty(self.weights.size), np.empty((self.weights.size, self.size))
        for placed in blocks:
            rows = placed.nodes.rows
            values[rows], scores[rows] = self._scores(model, shapes, slopes, placed)
        gradient = self.weights @ scores
        scores *= np.sqrt(self.weights)[:, None]
        ceiling = np.zeros((self.size, self.size))
        for name, part in (("x_shape", shapes[:1]), ("error_shape", shapes[1:])):
            ceiling[self.groups[name], self.groups[name]] = sum(each.information for each in part)
        return Evaluation(
            float(self.weights @ values), gradient, scores.T @ scores, self.weights.sum() * ceiling
        )

    def _slopes(self, parameters: Array) -> Array:
        return parameters[self.groups["slope"].start : self.groups["rank_slope"].stop]

    def _shapes(self, parameters: Array) -> list[Shape]:
        of_x, shared, own = (
            parameters[self.groups[name]] for name in ("x_shape", "error_shape", "column_shapes")
        )
        of_errors = shared + own.reshape(self._own, -1) if self._own else [shared]
        return [OF_X.shape(of_x), *map(OF_ERRORS.shape, of_errors)]

    def _model(self, parameters: Array, shapes: list[Shape]) -> Model:
        given = {name: parameters[group] for name, group in self.groups.items()}
        fixed, sds = np.zeros(len(self.measured.columns) - self._free), self._start.error_sds
        sizes = given["error_scale"] + np.append(given["column_scales"], fixed)
        return Model(
            np.array([shape.log_density for shape in shapes]),
            np.array([shape.mean for shape in shapes]),
            np.array([shape.sd for shape in shapes]),
            np.append(given["x_mean"], sds * np.concatenate([[0], given["offsets"], fixed])),
            np.append(np.exp(given["x_scale"]), sds * np.exp(sizes)),
            self._slopes(parameters) @ self._start.levels,
            float(expit(given["unevenness"][0] + _UNEVENNESS_AT_ZERO)),
            np.exp(np.concatenate([[0], given["gains"], fixed])),
        )

    def _scores(
        self, model: Model, shapes: list[Shape], slopes: Array, placed: Placed
    ) -> tuple[Array, Array]:
        """Each row's log likelihood and score, which is the posterior mean of the joint score."""
        nodes = placed.nodes
        measured, classes = self.measured.of(nodes.rows), nodes.classes
        columns, gains = measured.columns, np.asarray(model.gains)
        stretch = np.tensordot(slopes, placed.levels, 1) + model.unevenness * classes
        shrinkage = np.exp(-stretch)
        factors = list(model.factors(measured, nodes.x, shrinkage))
        mass, values = normalised(
            model.combined(columns, stretch, iter(factors)) + nodes.log_weights
        )
        values -= np.log(gains) @ ~np.isnan(columns)
        scores = np.zeros((self.size, nodes.rows.size))
        of = {name: scores[group] for name, group in self.groups.items()}
        by_row, by_stretch = mass.T.ravel(), np.zeros(mass.shape)
        starts = np.arange(0, mass.size + 1, len(mass))
        for law, (distances, reading) in enumerate(factors):
            shape, there = shapes[model.shape_of[law]], ~np.isnan(columns[law - 1]) | (law == 0)
            pull = mass * reading.slopes
            by_scale = -(pull * distances + mass)
            in_cells = csr_array(
                (by_row, reading.cells.T.ravel(), starts), (there.size, len(shape.cell_gradients))
            )
            by_shape = (in_cells @ shape.cell_gradients).T
            by_shape += np.outer(shape.mean_gradient, pull.sum(axis=0))
            if law == 0:
                of["x_mean"][0] = -pull.sum(axis=0) / model.scales[0]
                of["x_scale"][0], of["x_shape"][:] = by_scale.sum(axis=0), by_shape
                continue
            if not there.all():
                by_scale *= there
                by_shape *= there
            by_stretch += by_scale
            of["error_shape"] += by_shape
            if self._own:
                of["column_shapes"].reshape(self._own, -1, there.size)[law - 1] = by_shape
            if law <= self._free:
                of["column_scales"][law - 1] = by_scale.sum(axis=0)
            if 1 < law <= self._free:
                by_offset = -np.einsum("gi,gi->i", pull, shrinkage) / model.scales[law]
                of["offsets"][law - 2] = there * by_offset * self._start.error_sds[law - 1]
                by_gain = by_offset * columns[law - 1] / gains[law - 1] - 1
                of["gains"][law - 2] = np.where(there, by_gain, 0)
        of["error_scale"][0] = by_stretch.sum(axis=0)
        of["unevenness"][0] = np.einsum("gi,gi->i", by_stretch, classes)
        of["unevenness"] *= model.unevenness * (1 - model.unevenness)
        for name, levels in zip(("slope", "rank_slope"), placed.levels, strict=True):
            of[name][0] = np.einsum("gi,gi->i", by_stretch, levels)
        return values, scores.T
