"""The lower bound that a general solver proves, on a folder of networks with loops.

    python benches/bound_peers.py highs|cp-sat FOLDER [SECONDS [NETWORK:ROW ...]]

It needs the package highspy or ortools, which cannot share a process. Each solver has one thread,
and starts from the best known line: the fourth column of `best.csv`, whose rows count from 1.
"""

import itertools
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from looped import Network, read, rows

# CP-SAT takes whole numbers, so lengths and costs are rounded down to these shares of the whole.
BUDGET_UNITS, COST_UNITS = 10**6, 10**9

Arc = tuple[str, str]


def rings(network: Network, line: list[str], client: str) -> Iterator[tuple[str, list[Arc], float]]:
    """Grows a ball around a client. Yields each vertex, its arcs within the ball, and what the
    client pays if no line enters the ball. A line's pieces there are its vertices less its arcs,
    which gives a tighter relaxation than the vertices alone. To keep the model small, the ball
    ends well beyond the known line."""
    mean = network.cost(line) / sum(network.weights.values())
    distances, ball = network.distances([client]), set()
    horizon = 1.6 * (min(distances[vertex] for vertex in line) + mean)
    for (vertex, near), (_, far) in itertools.pairwise(distances.items()):
        if near > horizon:
            return
        ball.add(vertex)
        inner = [other for other in network.links[vertex] if other in ball]
        arcs = [arc for other in inner for arc in [(vertex, other), (other, vertex)]]
        yield vertex, arcs, network.weights[client] * (far - near)


def highs(network: Network, budget: float, line: list[str], seconds: float) -> float:
    """The programme of `highs.py`, with these rings in place of its own."""
    from highs import Program, Terms

    class Tighter(Program):
        def add_rings(self) -> None:
            for client in network.weights:
                before: Terms = []
                for vertex, arcs, price in rings(network, line, client):
                    pieces = self.column(most=math.inf)
                    added = [(self.built[vertex], 1.0), *((self.arcs[arc], -1.0) for arc in arcs)]
                    self.row(0, [(pieces, -1), *before, *added], 0)
                    self.row(1, [(self.column(cost=price), 1), (pieces, 1)], math.inf)
                    before = [(pieces, 1)]

    program = Tighter(network, budget)
    columns, values = list(program.built.values()), [float(v in line) for v in program.built]
    program.highs.setSolution(len(columns), columns, values)
    program.highs.setOptionValue("threads", 1)
    program.solve(seconds)
    return float(program.highs.getInfo().mip_dual_bound)


def cp_sat(network: Network, budget: float, line: list[str], seconds: float) -> float:
    """The line and one more node form a circuit, for which CP-SAT has cuts of its own."""
    from ortools.sat.python import cp_model  # type: ignore[import-not-found, unused-ignore]

    model, index = cp_model.CpModel(), {v: i for i, v in enumerate(network.links, 1)}

    def choice(hint: bool) -> cp_model.IntVar:
        variable = model.new_bool_var("")
        model.add_hint(variable, hint)
        return variable

    built, hops = {v: choice(v in line) for v in index}, set(itertools.pairwise(line))
    arcs = {(a, b): choice((a, b) in hops) for a in index for b in network.links[a]}
    model.add_circuit(
        [(index[a], index[b], arc) for (a, b), arc in arcs.items()]
        + [(i, i, ~built[v]) for v, i in index.items()]
        + [(0, i, choice(v == line[0])) for v, i in index.items()]
        + [(i, 0, choice(v == line[-1])) for v, i in index.items()]
    )
    lengths = [int(network.links[a][b] / budget * BUDGET_UNITS) for a, b in arcs]
    model.add(cp_model.LinearExpr.weighted_sum(list(arcs.values()), lengths) <= BUDGET_UNITS)

    unit = network.cost(line) / COST_UNITS
    costs: list[cp_model.LinearExprT] = []
    for client in network.weights:
        before: cp_model.LinearExprT = 0
        known = 0
        for vertex, inner, price in rings(network, line, client):
            known += (vertex in line) - len(hops.intersection(inner))
            pieces, unserved = model.new_int_var(0, len(index), ""), choice(known == 0)
            model.add_hint(pieces, known)
            model.add(pieces == before + built[vertex] - sum(arcs[arc] for arc in inner))
            model.add(unserved + pieces >= 1)
            costs.append(int(price / unit) * unserved)
            before = pieces
    model.minimize(cp_model.LinearExpr.sum(costs))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.add_lp_constraints_lazily = False
    solver.solve(model)
    return float(solver.best_objective_bound) * unit


def main() -> None:
    name, parent, seconds, *chosen = sys.argv[1:] + ["60"] * (len(sys.argv) == 3)
    solver = {"highs": highs, "cp-sat": cp_sat}[name]
    print(f"| network | budget | {name}: gap, % | CPU, s |\n|" + " --- |" * 4)
    for best in sorted(Path(parent).glob("*/best.csv")):
        for row, (budget, cost, _, line) in enumerate(rows(best), 1):
            if chosen and f"{best.parent.name}:{row}" not in chosen:
                continue
            began = time.process_time()
            bound = solver(read(best.parent), float(budget), line.split(), float(seconds))
            gap = 100 * (1 - max(bound if math.isfinite(bound) else 0, 0) / float(cost))
            used = time.process_time() - began
            print(f"| {best.parent.name} | {budget} | {gap:.1f} | {used:.0f} |", flush=True)


if __name__ == "__main__":
    main()
