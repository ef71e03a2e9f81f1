"""A column of text that stays in the bytes it was read from."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from shm.arrays import Ints
from shm.compiled import at, kernel

Bytes = NDArray[np.uint8]
_END = 0  # no text that is read holds this byte


@dataclass(frozen=True)
class Texts:
    """A column whose cell k is `data[starts[k]:stops[k]]`, in UTF-8."""

    data: Bytes
    starts: Ints
    stops: Ints

    @classmethod
    def of(cls, cells: "pl.Series | Texts") -> "Texts":
        if isinstance(cells, Texts):
            return cells
        sizes = cells.str.len_bytes().fill_null(0).to_numpy().astype(np.int64)
        stops = np.cumsum(sizes)
        data = np.frombuffer(cells.str.join("").item().encode(), np.uint8)
        return cls(data, stops - sizes, stops)

    def __getitem__(self, row: int) -> str:
        return self.data[self.starts[row] : self.stops[row]].tobytes().decode()

    def series(self) -> pl.Series:
        joined = np.empty(int((self.stops - self.starts).sum()) + len(self.starts), np.uint8)
        _join(self.data, self.starts, self.stops, joined)
        return pl.Series([joined[:-1].tobytes().decode()]).str.split(chr(_END))[0]  # type: ignore[no-any-return]


@kernel
def _join(data: Bytes, starts: Ints, stops: Ints, joined: Bytes) -> None:
    size = 0
    for row in range(len(starts)):
        for place in range(starts[row], stops[row]):
            joined[at(size)] = data[at(place)]
            size += 1
        joined[at(size)] = _END
        size += 1
