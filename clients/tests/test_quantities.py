"""Quantities with units. The expected factors are those of NIST SP 811, appendix B."""

import math

import pytest

import kozo
from kozo import quantities as q


@pytest.mark.parametrize(
    ("quantity", "unit", "expected"),
    [
        ("355 MPa", "kN/m2", 355e3),
        ("355N/mm²", "MPa", 355),
        ("1 ksi", "MPa", 6.894757),
        ("1 psf", "Pa", 47.88026),
        ("1 kip-ft", "kNm", 1.355818),
        ("1 lbf·in", "N m", 0.1129848),
        ("1 klf", "kN/m", 14.59390),
        ("1 pcf", "kg/m^3", 16.01846),
        ("1 in**4", "cm⁴", 41.62314),
        ("1 kgf/cm2", "kPa", 98.0665),
        ("−2.5e3 mm", "m", -2.5),
        (".5 g", "m s-2", 4.903325),
        ("9 °F", "K", 5),
        ("12e-6 /K", "/degF", 12e-6 / 1.8),
        ("1 kNm/deg", "kN*m/rad", 180 / math.pi),
        ("1 kN/m/m", "kPa", 1),
    ],
)
def test_conversion(quantity, unit, expected):
    assert kozo.in_unit(quantity, unit) == pytest.approx(expected, rel=1e-6)


def test_text_is_converted_to_the_models_units_and_a_number_is_in_them():
    units = kozo.Units("mm", "N", "t")
    assert q.measure("7850 kg/m3", q.DENSITY, units, "density") == 7.85e-9
    assert q.measure("5 %", q.NUMBER, units, "damping") == 0.05
    assert q.measure(355, q.STRESS, units, "stress") == 355


@pytest.mark.parametrize(
    ("value", "dimension", "message"),
    [
        ("5 kN", q.STRESS, "'5 kN' is a force, not a stress or pressure: use a unit such as MPa"),
        ("500 kg", q.FORCE, "is a mass, not a force: the weights of kg, t and lb are kgf, tf and lbf"),
        ("78.5 kN/m3", q.DENSITY, "is a weight per volume, not a mass per volume"),
        ("30 rad/s", q.FREQUENCY, "is a circular frequency, not a frequency"),
        ("355 mPa", q.STRESS, "unknown unit 'mPa': did you mean 'MPa'"),
        ("12 ft 6 in", q.LENGTH, "unknown unit '6'"),
        ("1,500 mm", q.LENGTH, "no commas"),
        ("355", q.STRESS, "not a number and a unit"),
        ("10² m", q.LENGTH, "not a number and a unit"),
        ("5 kN/", q.FORCE, "lacks a unit"),
        ("1e999 m", q.LENGTH, "too large"),
        (math.nan, q.LENGTH, "not a finite number"),
        pytest.param(10**400, q.LENGTH, "not a finite number", id="huge"),
        (True, q.LENGTH, "True is not a length"),
        (None, q.LENGTH, "None is not a length"),
    ],
)
def test_refusal(value, dimension, message):
    with pytest.raises(kozo.ModelError, match=f"^span: .*{message}"):
        q.measure(value, dimension, kozo.Units(), "span")
