import json
import subprocess
import sys
from pathlib import Path

import attrs
import pytest
from click.testing import CliRunner

from h2store.cli import main
from h2store.cli.size import command
from h2store.readers.options import ReadOptions

SITE = "time,H2 (kg/h),load,bad\n" + "".join(
    f"2023-01-20 0{hour}:00,{supply},10,{2 - hour}\n" for hour, supply in enumerate([30, 30, 0, 0])
)


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.csv").write_text(SITE)


def size(*flags, file="site.csv"):
    return CliRunner().invoke(main, ["size", file, *(["--column", "H2"] if file == "site.csv" else []), *flags])


def test_the_table_has_both_methods():
    outcome = size("--demand", "5")
    rows = [line.split() for line in outcome.stdout.splitlines()]
    assert outcome.exit_code == 0
    assert ["capacity", "10", "25", "kg"] in rows
    assert ["demand", "served", "100", "100", "%"] in rows
    assert "USD" not in outcome.output


def test_json_is_flat_and_also_heads_the_saved_summary():
    answer = json.loads(size("--demand", "0.24 t/day", "--min-soc", "20 %", "--json", "--out", "out").stdout)
    assert answer["storage_capacity"] == {"value": pytest.approx(25), "units": "kg"}
    assert answer["max_discharge_rate"] == {"value": pytest.approx(10), "units": "kg/h"}
    assert answer["comparison"]["storage_capacity"]["value"] == pytest.approx(25)
    assert (answer["format"], answer["method"], answer["warnings"]) == (1, "minimal", [])
    assert answer.items() <= json.loads(Path("out/summary.json").read_text()).items()
    assert {path.name for path in Path("out").iterdir()} == {"summary.json", "timeseries.csv", "report.html"}


def test_a_file_without_timestamps_is_hourly_with_a_warning_unless_the_step_is_given():
    Path("bare.csv").write_text("30\n30\n0\n0\n")
    assumed, stated = (
        json.loads(size("--units", "MW", "--json", *step, file="bare.csv").stdout) for step in ([], ["--step", "15min"])
    )
    assert (assumed["storage_capacity"], stated["storage_capacity"]["value"]) == ({"value": 30, "units": "MWh"}, 7.5)
    assert "--step" in assumed["warnings"][0]
    assert stated["warnings"] == []


def test_a_stated_step_overrules_the_timestamps_with_a_warning():
    answer = json.loads(size("--step", "15min", "--json", "--out", "out").stdout)
    assert answer["storage_capacity"]["value"] == pytest.approx(7.5)
    assert "a step of 1 h, but --step is 15 min" in answer["warnings"][0]


def test_short_supply_exits_with_3_unless_it_is_only_the_comparison():
    refused, compared = size("--demand", "20", "--json"), size("--demand", "20", "--method", "spread")
    assert (refused.exit_code, refused.stdout, compared.exit_code) == (3, "", 0)
    assert "15 kg/h" in refused.stderr
    assert "15 kg/h" in compared.stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--round-trip-efficiency 90", ["--round-trip-efficiency", "did you mean 90 %"]),
        ("--round-trip-efficiency 0 --served 101%", ["--round-trip-efficiency", "--served"]),
        ("--min-soc 0.6 --max-soc 0.6", ["--min-soc 0.6", "--max-soc 0.6"]),
        ("--self-discharge 1", ["--self-discharge"]),
        ("--served 0.9 --method spread", ["--served", "spread"]),
        ("--method smallest", ["--method", "minimal"]),
        ("--demand 5 --demand-column load", ["--demand and --demand-column"]),
        ("--demand -5", ["--demand '-5'"]),
        ("--demand 5MW", ["--demand '5MW'", "wrong dimension"]),
        ("--demand-column bad", ["site.csv, line 5, column 'bad'", "-1"]),
        ("--demand-column lod", ["did you mean 'load'"]),
        ("--step 0", ["--step"]),
        ("--units EUR", ["--units 'EUR'", "not a rate"]),
        ("--units t/d", ["t/d", "kg/h"]),
        ("--column load", ["site.csv", "--units"]),
        ("--fill cubic", ["fill", "cubic"]),
    ],
)
def test_bad_input_names_the_flag_or_the_cell(flags, words):
    outcome = size(*flags.split(), "--out", "out")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert [word for word in words if word not in outcome.stderr] == []
    assert not Path("out").exists()


def test_the_input_is_never_overwritten():
    Path("timeseries.csv").write_text(SITE)
    assert size("--column", "H2", "--out", ".", file="timeseries.csv").exit_code == 2
    assert Path("timeseries.csv").read_text() == SITE


def test_every_option_of_the_reader_is_a_flag():
    assert set(attrs.fields_dict(ReadOptions)) <= {flag.name for flag in command.params}
    Path("site.csv").write_text(SITE.replace(",30,", ",,", 1))
    assert size().exit_code == 2
    assert json.loads(size("--fill", "zero", "--json").stdout)["demand"]["value"] == 7.5


def test_sizing_loads_no_optimiser_and_no_plotting():
    script = (
        "import sys; from h2store.cli import main; main(['size', 'site.csv', '--column', 'H2'], standalone_mode=False);"
        "print(sorted({'pyomo', 'openmdao', 'highspy', 'scipy.stats', 'plotly'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert output.splitlines()[-1] == b"[]"
