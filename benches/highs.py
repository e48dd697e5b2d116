"""lcore beside an integer program in HiGHS, on a folder of networks with loops.

    python benches/highs.py target/release/lcore FOLDER [SECONDS]

It needs the package highspy. `support/cases.rs` has the folder's layout.
"""

import itertools
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import highspy
from looped import Network, read, rows

# Beyond so many pairs of vertices, HiGHS spends its whole minute on the tight form's first bound.
MOST_PAIRS = 100_000

Terms = list[tuple[int, float]]


class Program:
    """One directed path within the budget, and what the weight pays to reach it."""

    def __init__(self, network: Network, budget: float) -> None:
        self.network = network
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", 1e-9)
        self.built = {vertex: self.column(binary=True) for vertex in network.links}
        self.add_path(budget)
        if len(network.links) * len(network.weights) <= MOST_PAIRS:
            self.add_rings()
        else:
            self.add_flow()

    def column(self, cost: float = 0.0, most: float = 1.0, binary: bool = False) -> int:
        self.highs.addCol(cost, 0.0, most, 0, [], [])
        index = self.highs.getNumCol() - 1
        if binary:
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        return index

    def row(self, least: float, terms: Terms, most: float) -> None:
        columns, factors = zip(*terms, strict=True)
        self.highs.addRow(least, most, len(terms), list(columns), list(factors))

    def add_path(self, budget: float) -> None:
        """Each built vertex is the start or has one arc in. What is left of the budget flows along
        the arcs, and a token for each vertex with it, so that no ring can stand apart."""
        links, built = self.network.links, self.built
        token = 1e-3 * budget / len(links)
        supply = budget + token * len(links)
        arcs = {(a, b): self.column(binary=True) for a in links for b in links[a]}
        self.arcs = arcs
        flows = {arc: self.column(most=supply) for arc in arcs}
        starts = {vertex: self.column(binary=True) for vertex in links}
        self.row(1, [(start, 1) for start in starts.values()], 1)
        self.row(0, [(arc, links[a][b]) for (a, b), arc in arcs.items()], budget)
        for (a, b), arc in arcs.items():
            self.row(-1, [(arc, 1), (arcs[b, a], 1), (built[a], -1)], 0)
            self.row(-math.inf, [(flows[a, b], 1), (arc, -supply)], 0)
        for a, near in links.items():
            self.row(0, [(starts[a], 1), (built[a], -1), *((arcs[b, a], 1) for b in near)], 0)
            self.row(-1, [(built[a], -1), *((arcs[a, b], 1) for b in near)], 0)
            balance = [(starts[a], supply), (built[a], -token)]
            for b, length in near.items():
                balance += [(flows[b, a], 1), (flows[a, b], -1), (arcs[b, a], -length)]
            self.row(0, balance, math.inf)

    def add_rings(self) -> None:
        """The tight form: a client pays for each ring around it that holds no built vertex."""
        for client, weight in self.network.weights.items():
            order = list(self.network.distances([client]).items())
            inner: Terms = []
            for (vertex, near), (_, far) in itertools.pairwise(order):
                unserved = self.column(cost=weight * (far - near))
                self.row(
                    0 if inner else 1, [(unserved, 1), (self.built[vertex], 1), *inner], math.inf
                )
                inner = [(unserved, -1)]

    def add_flow(self) -> None:
        """The compact form: the weight flows along the edges until it meets a built vertex."""
        links, weights = self.network.links, self.network.weights
        total = sum(weights.values())
        flows = {(a, b): self.column(links[a][b], total) for a in links for b in links[a]}
        for a, near in links.items():
            balance = [(self.built[a], total)]
            for b in near:
                balance += [(flows[a, b], 1), (flows[b, a], -1)]
            self.row(weights.get(a, 0.0), balance, math.inf)

    def solve(self, seconds: float) -> tuple[float, bool]:
        """The true cost of its path, and whether that is proven."""
        self.highs.setOptionValue("time_limit", seconds)
        self.highs.run()
        values = self.highs.getSolution().col_value
        path = [vertex for vertex, column in self.built.items() if values[column] > 0.5]
        is_proven = self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return (self.network.cost(path) if path else math.inf), is_proven


def ask_lcore(lcore: str, folder: Path, budget: str) -> tuple[float, bool]:
    """The whole command, with reading its files."""
    command = [lcore, "solve", f"{folder}/edges.csv", "--weights", f"{folder}/weights.csv"]
    command += ["--loops", "--max-length", budget, "--skip-steps", "--format", "json"]
    plan = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))["solution"]
    return plan["cost"], plan["optimal"]


def main() -> None:
    lcore, parent, seconds = [*sys.argv[1:], "60"][:3]
    print("| network | budget | lcore, s | proven | HiGHS, s | proven | HiGHS's cost, % above |")
    print("|" + " --- |" * 7)
    for best in sorted(Path(parent).glob("*/best.csv")):
        for budget, *_ in rows(best):
            program = Program(read(best.parent), float(budget))
            began = time.perf_counter()
            own_cost, is_own_proven = ask_lcore(lcore, best.parent, budget)
            between = time.perf_counter()
            cost, is_proven = program.solve(float(seconds))
            own = f"{between - began:.3f} | {is_own_proven}"
            rival = f"{time.perf_counter() - between:.1f} | {is_proven}"
            above = 100 * (cost / own_cost - 1)
            print(f"| {best.parent.name} | {budget} | {own} | {rival} | {above:.2f} |", flush=True)


if __name__ == "__main__":
    main()
