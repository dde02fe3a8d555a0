"""Adding up and sharing an array of which each rank owns a range of rows.

Ranks trade with the owners directly. So each step sends the array about once, where a library's
own collectives may send it several times, and the order of addition depends on the ranks alone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

Wait = Callable[[list[MPI.Request]], object]

_TAG = 2
_CACHED_BYTES = 1 << 20
"""On one host, so much is still in cache when it is added."""
_ROUND_BYTES = 1 << 24
_LEAST_PIECE_BYTES = 1 << 16


@dataclass(frozen=True)
class Parts:
    communicator: MPI.Intracomm
    is_one_host: bool
    wait: Wait = MPI.Request.Waitall

    def reduce(self, values: NDArray[Any], bounds: Sequence[int], by: np.ufunc = np.add) -> None:
        round_bytes = _CACHED_BYTES if self.is_one_host else _ROUND_BYTES
        arrivals = None
        for own, others in self._rounds(values, bounds, round_bytes):
            if arrivals is None:
                arrivals = np.empty((len(others), len(own)), values.dtype)
            arrived = dict(zip(others, arrivals[:, : len(own)], strict=True))
            self._trade(others, arrived)
            for piece in arrived.values():
                by(own, piece, out=own)

    def share(self, values: NDArray[Any], bounds: Sequence[int]) -> None:
        for own, others in self._rounds(values, bounds, _ROUND_BYTES):
            self._trade(dict.fromkeys(others, own), others)

    def reduce_everywhere(self, values: NDArray[Any], by: np.ufunc = np.add) -> None:
        """Each number is added up by one rank, so all get the same bits."""
        flat, size = _flat(values), self.communicator.size
        bounds = [len(flat) * rank // size for rank in range(size + 1)]
        self.reduce(flat, bounds, by)
        self.share(flat, bounds)

    def _rounds(
        self, values: NDArray[Any], bounds: Sequence[int], round_bytes: int
    ) -> Iterator[tuple[NDArray[Any], dict[int, NDArray[Any]]]]:
        """The next piece of this rank's part, and of each other rank's."""
        rank, size = self.communicator.rank, self.communicator.size
        if len(bounds) != size + 1:
            raise ValueError(f"{size} ranks need {size + 1} bounds, not {len(bounds)}")
        # Each rank begins with its neighbour, so that they do not all send to one at once.
        order = [*range(rank, size), *range(rank)]
        parts = {owner: _flat(values[bounds[owner] : bounds[owner + 1]]) for owner in order}
        length = max(round_bytes // max(size - 1, 1), _LEAST_PIECE_BYTES) // values.itemsize
        for start in range(0, max(map(len, parts.values())), length):
            pieces = {owner: part[start : start + length] for owner, part in parts.items()}
            yield pieces.pop(rank), pieces

    def _trade(self, outgoing: dict[int, NDArray[Any]], incoming: dict[int, NDArray[Any]]) -> None:
        receive, send = self.communicator.Irecv, self.communicator.Isend
        requests = [receive(piece, rank, _TAG) for rank, piece in incoming.items() if len(piece)]
        requests += [send(piece, rank, _TAG) for rank, piece in outgoing.items() if len(piece)]
        self.wait(requests)


def _flat(values: NDArray[Any]) -> NDArray[Any]:
    if not values.flags.c_contiguous:
        raise ValueError("only a C-contiguous array can be traded in place")
    return values.reshape(-1)
