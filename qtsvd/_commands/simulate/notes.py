"""What a run's result warns of, and what it advises."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from qtsvd._data.tensor import Tensor
from qtsvd._options.request import Request

if TYPE_CHECKING:
    from qtsvd._planning.accuracy import Errors
    from qtsvd._simulation.run import Run

#: Data counts as sparse if no more than this share of its cells has a value.
SPARSE_SHARE = 0.25


def on_run(request: Request, run: "Run", errors: "Errors") -> Iterator[str]:
    from qtsvd._planning.accuracy import on_errors
    from qtsvd._planning.advice import Price, cheaper_ways
    from qtsvd._simulation.run import walk_calls

    tensor = run.svd.tensor
    yield from on_errors(run.planned, errors)
    price = Price("walk calls", lambda planned: walk_calls(planned.plan, tensor.shape))
    yield from cheaper_ways(request, run.planned, price)
    if "holdout" in request.task.options and not request.has_threshold:
        yield from on_sparse_data(tensor)


def on_sparse_data(tensor: Tensor) -> Iterator[str]:
    if (known := float(tensor.known.mean())) <= SPARSE_SHARE:
        yield (
            f"Only {100 * known:.2g}% of the cells have a value, so keeping 90% of the energy "
            "mostly gives back the known cells and the blanks. --holdout 0.2 finds the threshold "
            "that recommends best."
        )
