"""The text that `truncate`, `recommend` and `spectrum` print."""

import numpy as np
import pytest

import qtsvd

RUNS = {
    "The circuit's output differs": lambda data: qtsvd.truncate(data, tau=7.4),
    "The likeliest recommendation": lambda data: qtsvd.recommend(data, row=0, tau=7.4),
    "The circuit's likeliest outcome": lambda data: qtsvd.spectrum(data, phase_bits=2),
}


@pytest.mark.parametrize("opening", RUNS)
def test_the_answer_comes_first_and_the_order_of_named_faces_once(check_tensor, opening):
    text = RUNS[opening](qtsvd.Tensor(check_tensor, face_labels=tuple("cabd"))).render()
    assert text.startswith(opening)
    assert text.count("'c', 'a', 'b', 'd'") == 1


@pytest.mark.parametrize(("labels", "is_told"), [("0123", False), ("1234", False), ("0213", True)])
def test_faces_that_just_count_up_get_no_note(check_tensor, labels, is_told):
    result = qtsvd.truncate(qtsvd.Tensor(check_tensor, face_labels=tuple(labels)), tau=7.4)
    assert result.face_order == tuple(labels)
    assert ("faces are in the order" in result.render()) == is_told


def test_the_flags_own_chance_is_shown_only_where_it_differs():
    values = np.diag([2.0, 1.0])
    assert "the flag is 0" not in qtsvd.truncate(values, tau=1.5).render()
    leaky = qtsvd.truncate(values, tau=1.5, method="qpe", phase_bits=2)
    assert leaky.success_probability > leaky.clean_probability + 0.01
    assert "the flag is 0" in leaky.render()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_answer_says_if_its_recommendation_is_negative(sign):
    text = qtsvd.recommend(sign * np.diag([2.0, 1.0]), row=0, tau=1.5).render()
    assert ("value is negative" in text) == (sign < 0)


def test_the_answer_passes_over_a_likelier_cell_that_is_negative():
    result = qtsvd.recommend(np.array([[-2.0, 1.0], [0.1, 0.2]]), row=0, tau=1)
    assert result.recommendations[0].column == 0
    assert result.render().startswith("The likeliest positive recommendation for row 0 is column 1")
