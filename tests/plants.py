"""Small plants as mappings, for answers that can be worked out by hand."""

import pytest
from numpy.testing import assert_allclose

import h2store

_ON_ONE_BUS = ("sources", "demands", "markets", "storages")


def plant(*, units="MW", **keys):
    """Parts that name no bus are at ``main``. Unless ``time`` says otherwise, each step is an hour and counts once."""
    keys["buses"] = {name: {"units": unit} for name, unit in ({"main": units} | keys.get("buses", {})).items()}
    keys["time"] = {key: value for key, value in ({"weight": 1} | keys.get("time", {})).items() if value is not None}
    for section in set(_ON_ONE_BUS) & set(keys):
        keys[section] = {name: {"bus": "main"} | part for name, part in keys[section].items()}
    return keys


def run(*, customize=None, **keys):
    return h2store.run(plant(**keys), customize=customize)


def refusal(error, **keys):
    """The message of the error that this plant must raise."""
    with pytest.raises(error) as caught:
        run(**keys)
    return str(caught.value)


def cost(result):
    return pytest.approx(result.summary["objective"], rel=1e-7, abs=1e-7)


def size(result, name):
    return pytest.approx(result.summary["sizes"][name]["value"], rel=1e-7, abs=1e-7)


def assert_series(result, column, expected):
    assert_allclose(result.timeseries[column].to_numpy(), expected, rtol=1e-6, atol=1e-7, err_msg=column)
