"""Time PyPSA on a plant, by the quicker of HiGHS's two methods, and hold its cost against h2store's."""

import multiprocessing
import signal
import sys
import warnings
from multiprocessing.connection import Connection

from harness import Row, timed
from pypsa_network import cost_of_given_sizes, network_of, tie_rates

from h2store import Plant, load_plant

METHODS = ("ipm", "simplex")
SAME_COST = 1e-7
_TINY_PLANT = {
    "buses": {"power": {"units": "MW"}},
    "sources": {"wind": {"bus": "power", "profile": [1, 0.5], "capacity": {"fixed_om": 1}}},
    "demands": {"load": {"bus": "power", "profile": 1}},
}


def require_same_cost(ours: float, theirs: float, tolerance: float = SAME_COST) -> None:
    """A time means nothing unless both tools solved the same problem."""
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        raise RuntimeError(f"h2store's cost is {ours}, but the peer's is {theirs}")


def pypsa_cost(plant: Plant, method: str = "simplex") -> float:
    """Build and solve the plant in PyPSA, and return its annual cost."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = network_of(plant)
        status = network.optimize(
            solver_name="highs",
            io_api="direct",  # in memory, which is PyPSA's quickest way
            solver_options={"output_flag": False, "solver": method, "threads": 1},  # idle threads use CPU time
            extra_functionality=lambda network, _: tie_rates(network, plant),
        )
    if status != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {status}")
    return float(network.objective) + cost_of_given_sizes(plant)


def against_pypsa(name: str, seconds: float, cost: float, plant: Plant, target: float, repeats: int = 1) -> Row:
    """h2store's seconds beside PyPSA's. The second method gets only as long as the first took."""
    times: dict[str, float] = {}
    for method in METHODS:
        answer = _pypsa_apart(plant, method, repeats, limit=repeats * min(times.values(), default=0))
        print(f"{name}: cost {cost}; PyPSA's seconds and cost by {method}: {answer or 'too slow'}", file=sys.stderr)
        if answer:
            times[method], their_cost = answer
            require_same_cost(cost, their_cost)
    quicker = min(times, key=times.__getitem__)
    return Row(name, seconds, times[quicker], f"PyPSA, {quicker}", target)


def _pypsa_apart(plant: Plant, method: str, repeats: int, limit: float) -> tuple[float, float] | None:
    """PyPSA's seconds and cost, or None after ``limit`` seconds of CPU time, unless that is 0.

    HiGHS's own limit counts wall time, so a timer ends the whole of a child process.
    """
    context = multiprocessing.get_context("spawn")
    answers, sender = context.Pipe(duplex=False)
    child = context.Process(target=_time_pypsa, args=(plant, method, repeats, limit, sender), daemon=True)
    child.start()
    child.join()
    if child.exitcode == -signal.SIGPROF:
        return None
    if child.exitcode:
        raise RuntimeError(f"PyPSA's process ended with status {child.exitcode}")
    return answers.recv()


def _time_pypsa(plant: Plant, method: str, repeats: int, limit: float, sender: Connection) -> None:
    pypsa_cost(load_plant(_TINY_PLANT))  # what PyPSA imports on first use is not counted
    signal.setitimer(signal.ITIMER_PROF, limit)
    answer = timed(lambda: pypsa_cost(plant, method), repeats)
    signal.setitimer(signal.ITIMER_PROF, 0)
    sender.send(answer)
