import subprocess
import sys

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openmdao.utils.units import convert_units

from h2store.errors import InputError
from h2store.plant.values import ANY_NUMBER, Measure
from h2store.readers import units
from h2store.readers.units import conversion_factor, openmdao_units, rate_units, standard_units


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("20 t/day", "kg/h", 20000 / 24),
        ("20 tpd", "kg/h", 20000 / 24),
        ("20 TPD", "t/d", 20),
        ("20 tonnes per day", "t/d", 20),
        ("20 metric tons/day", "t/d", 20),
        ("5 kg/hr", "kg/h", 5),
        ("5 kg H2/h", "kg/h", 5),
        ("5 kgH₂ h⁻¹", "kg/h", 5),
        ("8760 t/a", "t/h", 1),
        ("15min", "h", 0.25),
        ("1 yr", "h", 8760),
        ("2 min", "s", 120),
        ("90 %", "", 0.9),
        ("90%", "", 0.9),
        ("1500 kwh", "MWh", 1.5),
        ("1500 KWH", "MWh", 1.5),
        ("3 MWe", "kW", 3000),
        ("3 MWh_th", "kW*h", 3000),
        ("1 MMBtu", "kWh", 293.0710701722222),
        ("1 mmbtu", "GJ", 1.05505585262),
        ("1400 $/kW", "USD/MW", 1.4e6),
        ("$1400/kW", "USD/MW", 1.4e6),
        ("-€50/MWh", "EUR/kWh", -0.05),
        ("3 M€", "EUR", 3e6),
        ("3 MUSD/MW", "k$/kW", 3),
        ("1,400,000 USD", "USD", 1.4e6),
        ("1 400 USD", "USD", 1400),
        ("1\xa0400\xa0USD", "USD", 1400),
        ("−2e3 kW", "MW", -2),
        ("18.2 kg/MWh", "(t/d)/(kW)", 18.2 * 24 / 1e6),
        ("10 USD/(kg/h)", "USD/(t/d)", 10 * 1000 / 24),
        ("10 USD/kW-yr", "USD/kW/yr", 10),
        ("0.4 tCO2/MWh", "kg/kWh", 0.4),
        ("2 m³/h", "L/min", 2000 / 60),
        ("2 m**3/h", "m^3/d", 48),
        ("2 Nm³/h", "Nm3/d", 48),
        ("1 Mt", "kg", 1e9),
        ("1 ktoe", "GWh", 11.63),
        ("1 hm³", "GL", 1),
        ("1 ft^3", "L", 3.048**3),
        ("36 gigajoule", "MWh", 10),
        ("12", "MW", 12),
    ],
)
def test_quantities_as_people_type_them(text, target, expected):
    assert Measure(target, ANY_NUMBER).number(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [
        ("1 mt", "kg", r"ambiguous; write t \(a metric tonne\) or Mt"),
        ("1 MT/d", "kg/h", "ambiguous"),
        ("1 ton", "kg", "t .* or short_ton"),
        ("1 mw", "MW", "ambiguous.*write MW"),
        ("1 mWh", "MWh", "ambiguous.*write MWh"),
        ("1 MBtu", "MWh", "ambiguous"),
        ("1 month", "h", "ambiguous"),
        ("1,400 USD", "USD", "comma"),
        ("0,9", "", "comma"),
        ("1.2.3", "", "not one number|cannot be read"),
        ("1 2 kg", "kg", "not one number"),
        ("1e999 kg", "kg", "too large"),
        ("nan", "", "not a number"),
        ("5 MW", "MWh", "wrong dimension; give it in MWh"),
        ("5 Nm3", "m3", "wrong dimension"),
        ("5 kg", "", "plain number"),
        ("55 kWh/kg", "kg/MWh", "reciprocal"),
        ("5 €/MWh", "USD/MWh", "EUR is not the plant's currency"),
        ("5 kilowat", "kW", "did you mean 'kilowatt'"),
        ("1 kg**9**9**9", "kg", "cannot be read"),
        ("1 kg/(h", "kg/h", "cannot be read"),
        ("1 kg/", "kg", "cannot be read"),
        ("1 " + "kg*" * 40 + "kg", "kg", "at most 100 characters"),
    ],
)
def test_refusals_name_the_cause(text, target, message):
    with pytest.raises(InputError, match=message):
        Measure(target, ANY_NUMBER).number(text)


@pytest.mark.parametrize(
    ("text", "rate", "amount", "per_hour", "si_factor"),
    [
        ("MW", "MW", "MWh", 1, 1e6),
        ("gw", "GW", "GWh", 1, 1e9),
        ("kg/hr", "kg/h", "kg", 1, 1 / 3600),
        ("tpd", "t/d", "t", 1 / 24, 1000 / 86400),
        ("kg/s", "kg/s", "kg", 3600, 1),
        ("MWh/day", "MWh/d", "MWh", 1 / 24, 1e6 / 24),
        ("Nm³/h", "Nm3/h", "Nm3", 1, 1 / 3600),
    ],
)
def test_a_rate_gives_its_amount(text, rate, amount, per_hour, si_factor):
    found = rate_units(text)
    assert (found.units, found.amount_units) == (rate, amount)
    assert (found.amount_per_rate_hour, found.si_factor) == pytest.approx((per_hour, si_factor))


@pytest.mark.parametrize("text", ["kg", "MWh", "", "%", "1/h", "h", "kg/h/h"])
def test_a_bus_needs_a_rate(text):
    with pytest.raises(InputError, match="not a rate"):
        rate_units(text)


def test_the_shortcuts_agree_with_pint():
    for text, usual in units._USUAL_RATES.items():
        assert units._derive_rate_units(text) == usual
    for text, hours in units.HOURS_OF.items():
        assert conversion_factor(text, "min") == pytest.approx(60 * hours, rel=1e-15)


def test_factors_agree_with_pints_own_definitions():
    standard = pint.UnitRegistry()
    pairs = {"lb": "kg", "short_ton": "kg", "Gcal": "J", "TWh": "PJ", "ML": "L", "week": "s", "kmol": "mol"}
    for source, target in pairs.items():
        assert conversion_factor(source, target) == pytest.approx(standard(source).to(target).magnitude, rel=1e-12)
    assert conversion_factor("bbl", "L") == pytest.approx(standard("oil_barrel").to("L").magnitude, rel=1e-12)


def test_openmdao_spellings_have_the_same_magnitude():
    bases = {"kg": "kg", "J": "J", "W": "W", "s": "s", "m3": "m**3", "mol": "mol", "USD": "USD", "": "unitless"}
    for symbol in units._IN_OPENMDAO:
        base = next(base for base in bases if units.is_convertible(symbol, base))
        spelt = openmdao_units(symbol)
        assert convert_units(1.0, spelt, bases[base]) == pytest.approx(conversion_factor(symbol, base), rel=1e-12)
    assert convert_units(8760.0, openmdao_units("t/yr"), "t/h") == pytest.approx(1, rel=1e-14)
    assert convert_units(1.0, openmdao_units("USD/kWh"), "USD/(MW*h)") == pytest.approx(1000)
    assert [openmdao_units(text) for text in ("kWh", "kg/hr", "Nm3/h", "EUR")] == ["kW*h", "kg/h", None, None]


def test_usual_units_do_not_load_pint():
    code = (
        "import sys; from h2store.readers.units import *; "
        "rate_units('kg/hr'); conversion_factor('min', 'h'); conversion_factor('%', ''); print('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@given(st.lists(st.sampled_from([*"()/*^- 13%$", "**", "kg", "h", "MW", "per", "H2", "tpd"]), max_size=9).map("".join))
def test_any_text_is_refused_or_keeps_its_meaning_in_standard_spelling(text):
    try:
        spelt = standard_units(text)
    except InputError:
        return
    assert conversion_factor(text, spelt) == 1
