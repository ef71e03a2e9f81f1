"""The `worst_shape` table of a life model."""

from typing import Self

from pydantic import model_validator

from pipelines.site.settings.shape import ShapeKey, SurfaceTable, ValidRange, build_shape
from pipelines.site.settings.tables import Number, error_at
from shm.fracture.shapes import Geometry, PolynomialShape, Shape
from shm.reliability.crack import UncertainShape
from shm.reliability.distributions import Quantity, mean_of


class ShapeSearchTable(ValidRange):
    bounds: tuple[tuple[Number, Number], ...] = ()
    curves: tuple[ShapeKey, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.bounds) == bool(self.curves):
            raise ValueError("give either bounds, a [low, high] for each coefficient, or curves")
        if bool(self.bounds) != bool(self.valid_mm):
            raise error_at("valid_mm", "give it with bounds; curves each have their own range")
        for power, (low, high) in enumerate(self.bounds):
            if low > high:
                raise error_at("bounds", f"those of c{power} are high to low; swap them")
        if len(self.curves) == 1 or any(isinstance(curve, SurfaceTable) for curve in self.curves):
            raise error_at("curves", "give two or more, and no surface crack, which is not a curve")
        return self

    def shapes(self) -> list[Shape]:
        """Return the curves, with their parameters at their means."""
        return [_at_means(build_shape(curve)) for curve in self.curves]


def _at_means(shape: Quantity | Geometry | UncertainShape) -> Shape:
    if isinstance(shape, UncertainShape):
        shape = shape.build(**{key: mean_of(value) for key, value in shape.parameters.items()})
    elif not isinstance(shape, Geometry):
        shape = PolynomialShape([mean_of(shape)])
    assert isinstance(shape, Shape)
    return shape
