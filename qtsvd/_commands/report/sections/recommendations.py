"""What one row is advised, and how good such advice is on cells that were hidden."""

from collections.abc import Iterator

import numpy as np

from bloqs.core.transforms import from_faces
from estimates.tables import Table
from qtsvd._commands.recommend import choices_table, likeliest_cells
from qtsvd._commands.report.figures.thresholds import precision_by_threshold
from qtsvd._commands.report.page import Part, Picture, Section, Sheet
from qtsvd._commands.report.runs import LISTED, Runs
from qtsvd._commands.report.ways import Ways
from qtsvd._data.holdout import Holdout
from qtsvd._data.precision import LIST_LENGTH
from qtsvd._data.target import Target
from qtsvd._options.circuit import Novelty
from qtsvd._planning.advice import SEVERAL


def section(runs: Runs, ways: Ways) -> Section:
    result, tensor = runs.recommended, runs.study.tensor
    how = "predicted from a classical SVD" if result.is_prediction else "simulated in Cirq"
    text = (
        f"For {tensor.axis_names[0]} {result.row}, by method {result.method}, {how}. An attempt "
        f"succeeds with probability {result.clean_probability:.3g}, and then gives one outcome. "
    )
    if result.unknown_probability:
        attempts = 1 / (result.clean_probability * result.unknown_probability)
        text += (
            f"That is a cell with no value with probability {result.unknown_probability:.3g}, so "
            f"one new cell takes {attempts:{',.0f' if 100 <= attempts < 1e9 else '.3g'}} attempts. "
        )
    if result.state_error is not None:
        text += f"The row's normalised state is off by {result.state_error:.2g}."
    parts = [text, *on_one_face(runs.study.target), *_lists(runs), *_held_out(ways)]
    return Section("Recommendations", parts)


def _lists(runs: Runs) -> Iterator[Sheet]:
    result, tensor = runs.recommended, runs.study.tensor
    index = tensor.row_index(result.row)
    cells = likeliest_cells(tensor, index, result.probabilities, Novelty())
    is_known = tensor.known[index][tuple(cells[: len(result.recommendations)].T)]
    for name, title, places in (
        ("recommendations", "The likeliest outcomes", np.arange(len(is_known))),
        (
            "recommendations-new",
            "The likeliest among cells with no value",
            np.flatnonzero(~is_known),
        ),
    ):
        if len(places := places[:LISTED]):
            choices = [result.recommendations[place] for place in places]
            chances, values = result.recommendation_probabilities, result.recommendation_values
            table = choices_table(
                title, tensor.axis_names, choices, chances[places], values[places]
            )
            yield Sheet(name, table)


def on_one_face(target: Target) -> Iterator[str]:
    """If one transformed face holds all that is kept, the output is one matrix times a tube."""
    svd = target.svd
    kept, allowed = (
        svd.on_every_face(each.max(axis=1) > 0) for each in (target.least, target.most)
    )
    if len(kept) == 1 or kept.sum() != 1:
        return
    tube, name = (
        from_faces(kept[:, None, None].astype(float), svd.transform),
        svd.tensor.axis_names[2],
    )
    count = (
        "The one kept value lies" if target.kept == 1 else f"All {target.kept:,} kept values lie"
    )
    start = f"{count} in transformed face {kept.argmax()}"
    is_mean = np.abs(tube - tube.flat[0]).max() < 1e-9
    if allowed.sum() > 1:
        if is_mean:
            yield (
                f"{start}, which is the mean over every {name}. Only the values in the band tell "
                f"one {name} from another, and their weights are not promised."
            )
    elif is_mean:
        yield (
            f"{start}, which is the mean over every {name}. So every {name} gets the same advice, "
            "up to the filter's error. Keep more to tell them apart."
        )
    else:
        yield (
            f"{start}. So the values for one {name} differ from those for another only by a "
            "factor, up to the filter's error. That factor may change their sign, or be 0."
        )


def on_a_cheaper_holdout(ways: Ways) -> Iterator[str]:
    held, request, own = ways.held, ways.holdout_request, ways.chosen.walk_calls
    if not isinstance(held, Holdout) or held.precision <= held.popularity_precision:
        return
    calls = ways.calls_at(request, held.tau)
    if ways.study.held is None and calls is not None and SEVERAL * calls <= own:
        yield (
            f"For recommending, --holdout {request.holdout:g} finds a threshold that takes "
            f"{calls:,} walk calls in place of {own:,}."
        )


def _held_out(ways: Ways) -> Iterator[Part]:
    study, held, request = ways.study, ways.held, ways.holdout_request
    if held is None:
        return
    sparse = f"Only {100 * study.known_share:.2g}% of the cells have a value. " * study.is_sparse
    if isinstance(held, str):
        yield f"{sparse}A hold-out would tell how good the advice is, but: {held}"
        return
    cut = f"with a band of {request.band:.3g}" if request.band else "at a gap"
    text = (
        f"{sparse}With {held.hidden_cells:,} known cells hidden, a truncation {cut} and the "
        f"threshold {held.tau:.6g} has a precision at {LIST_LENGTH} of {held.precision:.3g}, "
        f"against {held.popularity_precision:.3g} for popularity alone. "
    )
    if held.precision <= held.popularity_precision:
        text += "So on this data it does not beat popularity. "
    if study.held is not None:
        text += "That is the threshold of this report."
    else:
        text += f"The rest of this report does not use it; --holdout {request.holdout:g} does"
        calls = ways.calls_at(request, held.tau)
        text += "." if calls is None else f", and takes {calls:,} walk calls."
    yield text
    yield (
        f"Precision is the share of a row's {LIST_LENGTH} likeliest new cells that are hidden "
        f"cells with a positive value, averaged over {held.scored_rows:,} rows. It is worked out "
        "classically. The same cells chose the threshold, so it is a little optimistic. Of the "
        "thresholds within two standard errors of the best, the highest is chosen, as it costs "
        "least. The search ends at the median singular value, or once precision has collapsed."
    )
    own = None if study.held or study.plan.shrink else study.target.tau
    yield Picture(
        "holdout", "Held-out precision against threshold", precision_by_threshold(held, own)
    )
    lines = [
        [*line, held.popularity_precision] for line in zip(held.taus, held.precisions, strict=True)
    ]
    table = Table("Held-out precision", ["tau", "precision", "popularity_precision"], lines)
    yield Sheet("holdout", table, is_shown=False)
