"""``h2store size``: size one storage from a file of supply."""

from collections.abc import Mapping
from typing import Any

import click

from h2store.cli.options import out_option
from h2store.errors import InputError

_NUMBERS = ("min_soc", "max_soc", "round_trip_efficiency", "self_discharge", "served", "step", "resample")


def _pairs(context: click.Context, flag: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = {heading.strip(): value.strip() for heading, sign, value in (text.partition("=") for text in texts) if sign}
    if len(pairs) < len(texts):
        raise click.BadParameter("write HEADING=VALUE, as in node=HB_WEST, and each heading once")
    return pairs


@click.command("size")
@click.argument("file", type=click.Path(readable=False))
@click.option("--column", metavar="NAME", help="The column of supply. Not needed if there is only one.")
@click.option(
    "--units",
    metavar="UNITS",
    help="Its units, such as kg/h or MW, or kWh in each step. Not needed if the file has them.",
)
@click.option("--demand", metavar="X", help="A constant demand, as in 700 or '20 t/day'.  [default: the average]")
@click.option("--demand-column", metavar="NAME", help="A column of demand, in place of --demand.")
@click.option("--method", metavar="minimal|spread", default="minimal", show_default=True, help="How to size.")
@click.option("--min-soc", metavar="F", help="The lowest state of charge, as in 0.3 or 30%.  [default: 0]")
@click.option("--max-soc", metavar="F", help="The highest state of charge.  [default: 1]")
@click.option("--round-trip-efficiency", metavar="F", help="The share of a charge that comes back.  [default: 1]")
@click.option("--self-discharge", metavar="F", help="The share lost per hour, or as in 1%/day.  [default: 0]")
@click.option("--served", metavar="F", help="The share of the demand to serve; minimal only.  [default: 1]")
@click.option("--step", metavar="TIME", help="The length of a row, as in 15min.  [default: from the timestamps]")
@click.option(
    "--where",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_pairs,
    help="Only the rows with this value; may be repeated.",
)
@click.option("--resample", metavar="TIME", help="Average or repeat the values to this step, as in 1h.")
@click.option("--start", metavar="TIME", help="The first time to use, as in 2024-01-01.")
@click.option("--end", metavar="TIME", help="The first time not to use.")
@click.option("--align", metavar="calendar", help="Lay the series on --start to --end, whatever its own year.")
@click.option("--clip-below", metavar="X", help="Raise lower values to this, as in 0.")
@click.option("--clip-above", metavar="X", help="Lower higher values to this, as in '2 MW'.")
@click.option("--json", "as_json", is_flag=True, help="Print only the answer, as JSON.")
@out_option
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1252.")
@click.option("--delimiter", metavar="SIGN", help="What separates the cells: comma, semicolon, tab, space or a sign.")
@click.option("--decimal", metavar="point|comma", help="The decimal mark.")
@click.option("--header-row", metavar="LINE", help="The header's line number, or 0 for no header.")
@click.option("--time-column", metavar="NAME", help="The column of timestamps, or none to ignore them.")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="The order of day, month and year.")
@click.option("--timezone", metavar="ZONE", help="The timestamps' zone, such as Europe/Berlin.")
@click.option("--gaps", metavar="keep|skip", help="Take a gap in the timestamps as one long step, or leave it out.")
@click.option("--fill", metavar="linear|previous|zero", help="Fill gaps and cells that are not numbers.")
@click.option("--repeats", metavar="first|last|mean", help="The value to take for a repeated time.")
def command(file: str, as_json: bool, out: str | None, **flags: Any) -> None:
    """Size a storage for the supply in a CSV or xlsx file.

    Prints the sizes and the share of the demand that they serve, beside the other method's answer. The flags from
    --sheet on are needed only for a file that is ambiguous; an error then names the one to use.

    \b
    Example:
      h2store size site.csv --column hydrogen --units kg/h --demand "16 t/day"
    """
    import attrs

    from h2store.api.result import check_result_folder
    from h2store.api.size import answer_request
    from h2store.api.size_request import Request
    from h2store.cli.progress import progress
    from h2store.cli.saving import save_and_show
    from h2store.readers.options import ReadOptions
    from h2store.storage.compiled import interpreted_at_first

    if file.lower().endswith((".yaml", ".yml")):
        raise InputError(f"{file}: `h2store size` takes a CSV or xlsx file; solve a plant file with `h2store run`")
    if out is not None:
        check_result_folder(out, [file])
    options = ReadOptions(**{name: flags.pop(name) for name in attrs.fields_dict(ReadOptions)})
    numbers = {name: flags.pop(name) for name in _NUMBERS}
    with progress(f"sizing for {file}"), interpreted_at_first():
        result = answer_request(Request(data=file, numbers=numbers, options=options, spell=_flag, **flags))
    save_and_show(result, out, as_json, _show)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _show(summary: Mapping[str, Any], as_json: bool) -> None:
    from h2store.api.result import to_json
    from h2store.report.size_answer import answer_table, comparison_notes, flat_answer
    from h2store.report.tables import print_tables, print_years
    from h2store.report.terminal import number, print_warnings, printable, say

    if as_json:
        click.echo(to_json(flat_answer(summary)))
        return
    capacity, time = summary["storage_capacity"], summary["time"]
    say(printable(f"{summary['name']}: {number(capacity['value'])} {capacity['units']}"), "bold")
    say(f"Steps: {time['entries']:,}, over {number(time['hours'])} h")
    print_tables([answer_table(summary)])
    say("\n" + "\n".join(comparison_notes(summary)), "dim")
    print_years(summary)
    print_warnings(summary["warnings"])
