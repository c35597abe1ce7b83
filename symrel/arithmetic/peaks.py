"""Where an integrand's mass lies.

mpmath's floats never underflow, so the logarithm of a peak's far tail still points to it. A coarse scan brackets each
peak, and golden sections close in on it, however narrow it is.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from symrel.errors import AccuracyError

# Unit steps near y = 0, then growing ones out to x = 1e±260.
_HALF = [*map(float, range(1, 9)), *(8 * 1.31**k for k in range(1, 17))]
GRID = [*(-y for y in reversed(_HALF)), 0.0, *_HALF]
_GOLDEN = (3 - math.sqrt(5)) / 2
# A peak's width is the distance over which it falls by this many bits.
_FALL = 3.0

# log2 of a function's size at the stretched coordinate y; -inf where it is zero or negligible.
Profile = Callable[[float], float]


class Peak(NamedTuple):
    place: float
    width: float
    height: float

    @property
    def mass(self) -> float:
        """log2 of the area under the peak, roughly."""
        return self.height + math.log2(self.width)


def find_peaks(profile: Profile, heights: Sequence[float], bits: int) -> Iterator[Peak]:
    """Each local maximum of a profile whose values on `GRID` are `heights`."""
    for k, height in enumerate(heights):
        left, right = max(k - 1, 0), min(k + 1, len(GRID) - 1)
        if height == -math.inf or heights[left] > height or heights[right] > height:
            continue
        if height < max(heights) - bits and -math.inf in (heights[left], heights[right]):
            continue  # where negligible values stop being worked out
        if k in (left, right):
            yield Peak(GRID[k], GRID[right] - GRID[left], height)
        elif heights[left] < height:
            yield _close_in(profile, [(GRID[j], heights[j]) for j in (left, k, right)])


def _close_in(profile: Profile, bracket: list[tuple[float, float]]) -> Peak:
    left, top, right = bracket
    # Past 2^53, a float cannot tell heights that are a few bits apart.
    while top[1] - min(left[1], right[1]) > _FALL + abs(top[1]) * 2.0**-45:
        if right[0] - left[0] < 1e-14 * max(abs(top[0]), 1e-10):
            if max(left[1], right[1]) >= top[1] - _FALL or -math.inf in (left[1], right[1]):  # a jump
                return Peak(top[0], bracket[2][0] - bracket[0][0], top[1])
            raise AccuracyError("the integrand has a peak too narrow to resolve")
        far = right if right[0] - top[0] > top[0] - left[0] else left
        place = top[0] + _GOLDEN * (far[0] - top[0])
        probe = (place, profile(place))
        points = sorted([left, top, right, probe])
        best = points.index(probe if probe[1] > top[1] else top)
        left, top, right = points[best - 1 : best + 2]
    return Peak(top[0], right[0] - left[0], top[1])
