"""Formulas as papers, MATLAB and NumPy write them."""

import re
from dataclasses import replace

import pytest

from bendbeam_cli.reading.formula import Formula
from bendbeam_cli.verification.corrections import corrections
from tests.helpers import run, served, unconfirmed

VALUES = {"x": 3.0, "a": 2.0, "θ": 0.5, "pi": 3.25}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("−x²", -9),
        ("2^3^2", 512),
        ("a*x^2 + 1", 19),
        ("a^-1*x", 1.5),
        ("a.*x.^2./4", 4.5),
        ("2.^x + 1./a + 2.*x", 14.5),
        ("np.sqrt(x^2) * numpy.pi + np.power(a, 3)", 17.75),
        ("x²·A⁻¹", 4.5),
        ("a¹⁰ + a⁺² + a⁻²", 1028.25),
        ("(a×a)⁰·⁵ + aˣ + a⁽ˣ⁻¹⁾", 14),
        ("a²·x²", 36),
    ],
)
def test_value(text, expected):
    assert Formula.parse(text, VALUES)(VALUES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("θ² + Q", "'Q' is unknown"),
        ("θ² + np.sqrt(-X.^2)", "'np.sqrt(-X.^2)' is not finite"),
        ("1 + (x-x)⁻¹", "'(x-x)⁻¹' is not finite"),
        ("θ^2 + * x^2", "from '* x^2' on"),
        ("np.load(x)", "'np.load' is no known function"),
        ("np.random.rand(1)", "is not allowed"),
        ("x.np.sin(x)", "is not allowed"),
    ],
)
def test_a_fault_is_quoted_as_typed(text, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        Formula.parse(text, VALUES)(VALUES)


def test_a_result_that_misread_a_superscript_still_verifies():
    beam = {"phase": "k*x**2*f-1/2", "given": {"f": 0.3}}
    result = run(served(beams={"mine": beam}, scheme="mine"))
    typed = result.scenario.replace("k*x**2*f-1/2", "k*x²*F⁻¹/2")
    old = replace(result, scenario=typed, versions={**result.versions, "bendbeam": "1.2.0"})
    assert not unconfirmed(old)
    assert "read beams.mine.phase as 'k*x**2*f-1/2'" in corrections(old)[0]
    assert unconfirmed(replace(result, scenario=typed))
