"""Minimise a levelized cost, or a cost with curves in it, by a series of programmes that share one matrix.

A levelized cost is a ratio. Dinkelbach's method minimises the cost less a credit on each amount served, sets the credit
to the ratio found, and repeats until nothing is gained, which proves the optimum. Each cost curve gives way to a convex
stand-in: one above it leads downhill from the best design, and one below it shows that a range of sizes holds no better
design, or else where to split that range (branch and bound).
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import attrs
import numpy as np

from h2store.arrays import Floats, dot
from h2store.errors import InfeasibleError
from h2store.model.program import Program
from h2store.plant.solution import Search
from h2store.solvers.optimum import Columns, NoOptimum, Optimum, OutOfTime, Rows, Searched, relative_gap
from h2store.solvers.progress import report
from h2store.solvers.stand_ins import Span, StandIn, ceiling, floor

# As shares of the costs' magnitude: a gain that is only rounding, and the least gap that branching sets out to prove.
_ROUNDING, _LEAST_GAP = 2e-9, 1e-8
# Until something is served: a credit as a multiple of a typical cost, and the share of the demand that then counts.
_FIRST_CREDITS = ((0.0, 1e-5), (3.0, 1e-5), (1e3, 1e-5), (1e6, 1e-9))
_NOTHING = 1e-7  # of what the best design serves
# The last solve raises the credit by at least this share, so that of all answers with one ratio it serves the most.
_LEAN = 1e-6
_MOST_DESCENTS = 60
_SURVEY_SOLVES = 6
# A proof may solve this many rows in all, within these numbers of programmes. A MILP's rows count several times.
_PROOF_ROWS, _FEWEST_SOLVES, _MOST_SOLVES, _MILP_EFFORT = 300_000, 20, 400, 10


class Solve(Protocol):
    def __call__(self, program: Program, rows: Rows, columns: Columns, *, exact: bool, timed: bool = True) -> Optimum:
        """The optimum: ``exact`` and with its ties broken, or an estimate; within the time limit, or without one."""


@attrs.frozen(kw_only=True, eq=False)
class _Candidate:
    """One programme's optimum, costed on the true curves. ``shortfalls`` is how far each stand-in lay under those."""

    optimum: Optimum
    credit: float
    additions: list[float]
    cost: float
    served: float
    magnitude: float
    shortfalls: Floats

    def net(self, credit: float) -> float:
        return self.cost - credit * self.served


class _Interrupted(Exception):
    """A MILP reached the time limit."""


class ObjectiveSearch:
    """``columns`` has the linear costs. ``gap`` is the share of the cost to within which an optimum is proved."""

    def __init__(self, program: Program, rows: Rows, columns: Columns, solve: Solve, gap: float) -> None:
        self._program, self._rows, self._solve, self._gap = program, rows, solve, max(gap, _LEAST_GAP)
        self._curves, self._served = program.curves, columns.padded(program.gather(lambda each: each.served))
        self._demanded = dot(self._served.clip(0.0), np.where(self._served > 0, columns.upper, 0.0))
        self._serves = self._demanded > 0
        self._is_ratio = self._serves and bool((self._served < 0).any())  # else the amount served is a constant
        self._columns = attrs.evolve(columns, cost=columns.cost.copy())
        for curved in self._curves:
            self._columns.cost[curved.segments.columns] = 0.0
        self._whole = {index: (curved.least, curved.most) for index, curved in enumerate(self._curves)}
        self._history: list[float | None] = []
        self._best: _Candidate
        self._confirmed: _Candidate | None = None  # the solve that found nothing better near the best design

    def solve(self) -> Optimum:
        if not self._curves and not self._is_ratio:
            only = self._costed(self._solve(self._program, self._rows, self._columns, exact=True), [], 0.0)
            converged, value = only.optimum.status == "optimal", self._value(only)
            search = Search(converged=converged, optimum="global" if converged else "local", history=(value,))
            return attrs.evolve(only.optimum, searched=Searched(value=value, credits=0 * self._served, search=search))
        proved, converged, bound = False, True, -math.inf
        try:
            first = self._start()
            bound = first.cost - first.shortfalls.sum() if self._curves and not self._is_ratio else bound
            converged = self._descend()
            proved = converged and self._look_further()
        except (OutOfTime, _Interrupted):
            if not self._history or self._history[-1] is None:
                raise OutOfTime from None
            return self._finish(Search(converged=False, optimum="local", history=tuple(self._history)), bound, True)
        search = Search(converged=converged, optimum="global" if proved else "local", history=tuple(self._history))
        return self._finish(search, None if proved else bound, False)

    @property
    def _credit(self) -> float:
        return self._best.cost / self._best.served if self._is_ratio else 0.0

    def _start(self) -> _Candidate:
        """A first design, which serves something if anything can be served."""
        stand_ins = [floor(each, self._whole[index], each.segments.scale) for index, each in enumerate(self._curves)]
        typical = abs(self._program.offset) + dot(np.abs(self._columns.cost), self._columns.scale)
        typical += sum(curved.cost(curved.segments.scale) for curved in self._curves)
        trials = []
        for multiple, share in _FIRST_CREDITS if self._is_ratio else _FIRST_CREDITS[:1]:
            trials.append(trial := self._try(stand_ins, multiple and multiple * (typical or 1.0) / self._demanded))
            if not self._is_ratio or trial.served > share * self._demanded:
                break
            self._history.append(None)
        else:  # there is no ratio, and the cheapest plant stands
            trial, self._is_ratio, self._serves = trials[0], False, False
        self._best = trial
        self._note(trial)
        return trial

    def _descend(self) -> bool:
        """Improve the best design until nothing near it is better, and say whether that end was reached."""
        if not self._curves and not self._is_ratio:
            return True
        for _ in range(_MOST_DESCENTS):
            if not self._improves(trial := self._try(self._stand_ins({}), self._credit)):
                self._confirmed = trial
                return True
        return False

    def _look_further(self) -> bool:
        """Search the curves for a better optimum, and say whether it is proved that none is left."""
        if not self._curves:
            return True
        effort = self._rows.matrix.shape[0] * (_MILP_EFFORT if self._columns.integer.any() else 1)
        solves = min(_PROOF_ROWS // effort, _MOST_SOLVES)
        if solves < _FEWEST_SOLVES:  # too few for a proof, unless the best design lies on every envelope already
            on_envelopes = self._shortfalls(self._stand_ins(self._whole), self._best.additions).sum() <= self._slack
            solves = 2 if on_envelopes else 0
        if solves and self._branch(self._whole, solves):
            return True
        if any(curved.guess is not None for curved in self._curves):
            pairs = zip(self._curves, self._best.additions, strict=True)
            guessed = [ceiling(curved, at if curved.guess is None else curved.guess) for curved, at in pairs]
            if self._improves(self._try(guessed, self._credit)):
                self._descend()
        for spans in self._other_scales():
            self._branch(spans, _SURVEY_SOLVES)
        return False

    def _other_scales(self) -> Iterator[dict[int, Span]]:
        """For each curve, the additions of under half of the best one and of over twice that."""
        for index, curved in enumerate(self._curves):
            found, typical = self._best.additions[index], curved.segments.scale
            if found > curved.least + _LEAN * typical:
                yield {index: (curved.least, (curved.least + found) / 2)}
            if (larger := max(2 * found, 0.1 * typical)) < curved.most:
                yield {index: (larger, curved.most)}

    def _branch(self, spans: Mapping[int, Span], solves: int) -> bool:
        """Branch and bound over these curves' spans, and say whether it ended within so many solves."""
        order = itertools.count()
        waiting = [(-math.inf, next(order), spans)]
        while waiting and waiting[0][0] < -self._slack:
            if (solves := solves - 1) < 0:
                return False
            spans = heapq.heappop(waiting)[2]
            try:
                trial = self._try(self._stand_ins(spans), self._credit)
            except NoOptimum:
                continue
            # The best design's lead only grows, so a bound that is measured against it stays valid.
            bound = trial.net(trial.credit) - trial.shortfalls.sum() - self._best.net(trial.credit)
            if self._improves(trial):
                self._descend()
                heapq.heappush(waiting, (bound, next(order), spans))
            elif bound < -self._slack:
                index = max(spans, key=lambda each: trial.shortfalls[each])
                (low, high), at = spans[index], trial.additions[index]
                if not low < at < high:
                    return False
                for part in ((low, at), (at, high)):
                    heapq.heappush(waiting, (bound, next(order), {**spans, index: part}))
        return True

    @property
    def _slack(self) -> float:
        return self._gap * self._best.magnitude

    def _stand_ins(self, spans: Mapping[int, Span]) -> list[StandIn]:
        """A floor for each curve that has a span, and a ceiling at the best design for the others."""
        pairs = enumerate(zip(self._curves, self._best.additions, strict=True))
        return [floor(curved, spans[n], at) if n in spans else ceiling(curved, at) for n, (curved, at) in pairs]

    def _shortfalls(self, stand_ins: Sequence[StandIn], additions: Sequence[float]) -> Floats:
        triples = zip(self._curves, stand_ins, additions, strict=True)
        return np.array([curved.cost(at) - stand_in.at(at) for curved, stand_in, at in triples])

    def _priced(self, columns: Columns, stand_ins: Sequence[StandIn], credit: float) -> Columns:
        cost, lower, upper = self._columns.cost - credit * self._served, columns.lower.copy(), columns.upper.copy()
        for curved, stand_in in zip(self._curves, stand_ins, strict=True):
            segments, first = curved.segments.columns, curved.segments.start
            used = slice(first + 1, first + 1 + len(stand_in.slopes))
            lower[segments] = upper[segments] = 0.0
            lower[first] = upper[first] = stand_in.sizes[0]
            upper[used], cost[used] = np.diff(stand_in.sizes), stand_in.slopes
        return attrs.evolve(columns, cost=cost, lower=lower, upper=upper)

    def _try(self, stand_ins: Sequence[StandIn], credit: float) -> _Candidate:
        # With this constant the objective is near the cost and not near zero, as a MILP's relative gap needs.
        served = self._best.served if self._history and self._history[-1] is not None else 0.0
        offset = self._program.offset + sum(each.cost for each in stand_ins) + credit * served
        columns = self._priced(self._columns, stand_ins, credit)
        optimum = self._solve(attrs.evolve(self._program, offset=offset), self._rows, columns, exact=False)
        return self._costed(optimum, stand_ins, credit)

    def _costed(self, optimum: Optimum, stand_ins: Sequence[StandIn], credit: float) -> _Candidate:
        values, linear, offset = optimum.values, self._columns.cost, self._program.offset
        additions = [_addition(values[each.segments.columns], each.segments.scale) for each in self._curves]
        capital = sum(curved.cost(at) for curved, at in zip(self._curves, additions, strict=True))
        return _Candidate(
            optimum=optimum,
            credit=credit,
            additions=additions,
            cost=dot(linear, values) + offset + capital,
            served=dot(self._served, values),
            magnitude=dot(np.abs(linear), np.abs(values)) + abs(offset) + capital,
            shortfalls=self._shortfalls(stand_ins, additions),
        )

    def _improves(self, trial: _Candidate) -> bool:
        gain = self._best.net(self._credit) - trial.net(self._credit)
        better = gain > _ROUNDING * max(self._best.magnitude, trial.magnitude)
        if better and self._is_ratio and trial.served <= _NOTHING * self._best.served:
            if trial.cost < -self._slack:
                raise InfeasibleError(
                    "the levelized cost is unbounded: the plant earns money while it serves nothing, so the ratio "
                    "falls without end. Give the demand a min_served_fraction above 0, or remove sizing.objective"
                )
            better = False
        if better:
            self._best, self._confirmed = trial, None
        self._note(trial)
        return better

    def _value(self, trial: _Candidate) -> float:
        return trial.cost / trial.served if self._serves and trial.served > 0 else trial.cost

    def _note(self, trial: _Candidate) -> None:
        best = self._value(self._best)
        self._history.append(best if self._serves or not self._served.any() else None)
        report(f"design {len(self._history)}, best {best:,.7g}")
        if trial.optimum.status == "time_limit":
            raise _Interrupted

    def _finish(self, search: Search, bound: float | None, timed_out: bool) -> Optimum:
        """Solve for the best design exactly, with its yes-or-no decisions as they are."""
        best, credit, stand_ins = self._best, self._credit, self._stand_ins({})
        if self._is_ratio:
            # The best design is optimal from its own ratio up to the credit that found it, and most clearly halfway.
            halfway = 0.0 if self._curves or timed_out else (best.credit - credit) / 2
            credit += max(halfway, _LEAN * (best.magnitude or 1.0) / best.served)
        columns = self._priced(best.optimum.columns, stand_ins, credit)
        optimum = self._solve(self._program, best.optimum.rows, columns, exact=True, timed=False)
        last = self._costed(optimum, stand_ins, credit)
        duals, gap = last.optimum.duals, (self._confirmed or best).optimum.gap
        if self._is_ratio and self._confirmed and _same_decisions(self._confirmed.optimum, best.optimum):
            duals = self._confirmed.optimum.duals  # these are for the ratio itself
        return attrs.evolve(
            last.optimum,
            program=attrs.evolve(self._program, offset=last.cost - last.optimum.cost),
            duals=duals,
            status="time_limit" if timed_out else "optimal",
            gap=gap if bound is None else relative_gap(last.cost, bound),
            searched=Searched(value=self._value(last), credits=credit * self._served, search=search),
        )


def _addition(segments: Floats, typical: float) -> float:
    """A solver's rounding is no addition: a steep curve would make a real cost of it."""
    return total if (total := float(segments.sum())) > 1e-9 * typical else 0.0


def _same_decisions(first: Optimum, second: Optimum) -> bool:
    decisions = first.columns.decisions
    return bool((first.values[decisions] == second.values[decisions]).all())
