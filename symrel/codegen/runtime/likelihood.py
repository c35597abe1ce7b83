"""The log-likelihood of censored and truncated data, with its gradient and Hessian."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symrel.codegen.runtime.elementary import _Array
from symrel.codegen.runtime.intervals import _log_interval
from symrel.codegen.runtime.jets import _InputError
from symrel.codegen.runtime.ufuncs import _BLOCK, _limit, _Model, _Parameters, _real


class _Rows(NamedTuple):
    """Observations of one kind: a kernel's name, "interval", or "origin" for failures at time 0."""

    kind: str
    times: _Array
    weights: _Array
    upper: _Array


def _check_rows(
    times: _Array, event: _Array | None, upper: _Array | None, count: _Array | None, entry: _Array | None
) -> None:
    if not (times.min() >= 0 and times.max() < np.inf):
        raise _InputError("times must be finite and not negative")
    if event is not None and event.dtype != bool and not ((event == 0) | (event == 1)).all():
        raise _InputError("event must be 1 for a failure and 0 for a right-censored time")
    if upper is not None and not (upper >= times).all():
        raise _InputError("upper must not be below times; inf marks a right-censored time")
    if count is not None and not (count.min() >= 0 and count.max() < np.inf):
        raise _InputError("count must be finite and not negative")
    if entry is not None and not ((entry >= 0) & (entry <= times)).all():
        raise _InputError("entry must lie between 0 and times")


def _sort_block(times: _Array, event: Any, upper: Any, count: Any, entry: Any) -> Iterator[_Rows]:
    _check_rows(times, event, upper, count, entry)
    if upper is None:
        failed = np.ones(len(times), dtype=bool) if event is None else event.astype(bool, copy=False)
        kinds = {"logpdf": failed, "logsf": ~failed}
    else:
        failed, alive = upper == times, upper == np.inf
        kinds = {"logpdf": failed, "logsf": alive, "interval": ~failed & ~alive}
    if times.min() == 0:
        at_zero = {"origin": failed, "logcdf": kinds.get("interval", False)}
        kinds = {kind: mask & (times > 0) for kind, mask in kinds.items()}
        kinds |= {kind: mask & (times == 0) for kind, mask in at_zero.items()}
    if entry is not None:
        kinds["entry"] = entry > 0
    for kind, mask in kinds.items():
        index = (mask if count is None else mask & (count > 0)).nonzero()[0]
        if index.size:
            weights = np.ones(index.size) if count is None else count[index].astype(float)
            at = {"entry": entry, "logcdf": upper}.get(kind, times).take(index).astype(float, copy=False)
            ends = upper[index].astype(float) if kind == "interval" else at
            yield _Rows("logsf", at, -weights, ends) if kind == "entry" else _Rows(kind, at, weights, ends)


def _sort_rows(
    times: ArrayLike, event: ArrayLike | None, upper: ArrayLike | None, count: ArrayLike | None, entry: ArrayLike | None
) -> Iterator[_Rows]:
    """Check the data and sort them by kind, one block at a time."""
    if event is not None and upper is not None:
        raise _InputError("give either event or upper, not both")
    rows = np.atleast_1d(_real("times", times))
    if rows.ndim > 1:
        raise _InputError("times must be one-dimensional")
    columns: list[Any] = []
    for name, given in (("event", event), ("upper", upper), ("count", count), ("entry", entry)):
        column = None if given is None else _real(name, given)
        if column is not None and column.shape != rows.shape:
            if column.ndim:
                raise _InputError(f"{name} has shape {column.shape}, but there are {len(rows)} times")
            column = np.broadcast_to(column, rows.shape)
        columns.append(column)
    for start in range(0, len(rows), _BLOCK):
        block = slice(start, start + _BLOCK)
        yield from _sort_block(rows[block], *(None if column is None else column[block] for column in columns))


def _total(model: _Model, data: Iterable[_Rows], params: ArrayLike, order: int = 2) -> Any:
    """The log-likelihood and its derivatives up to `order`. NaN if the parameters are outside their domain."""
    values, k = _real("params", params), len(model.names)
    if values.size != k or values.ndim > 1:
        raise _InputError(f"params must be {k} numbers: {', '.join(model.names)}")
    theta, law = _Parameters(values.astype(float).reshape(k)), model.law
    total: list[Any] = []
    with np.errstate(all="ignore"):
        if not model.admits(theta):
            return (math.nan, np.full(k, np.nan), np.full((k, k), np.nan))[: order + 1]
        for kind, times, weights, upper in data:
            if kind == "interval":
                jet = _log_interval(law, times, upper, theta, order)
            elif kind == "origin":
                jet = _limit(model, "logpdf", 0.0, theta, len(times), order)
            else:
                jet = getattr(law, kind)(times, theta, order)
            sums = [part @ weights for part in jet]
            if order and math.isnan(sums[-1].sum()):  # 0·inf, where a probability has reached 1
                sums[1:] = [np.where(np.isnan(part) & (jet[0] == 0), 0.0, part) @ weights for part in jet[1:]]
            if sums[0] == -np.inf or (sums[0] == np.inf and weights[0] < 0):
                return (-math.inf, np.zeros(k), np.zeros((k, k)))[: order + 1]
            total = [a + b for a, b in zip(total, sums, strict=True)] if total else sums
    return (float(total[0]), *total[1:]) if total else (0.0, np.zeros(k), np.zeros((k, k)))[: order + 1]
