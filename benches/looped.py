"""Reads a network with loops for the general solvers. `support/cases.rs` has the layout."""

import csv
import heapq
import math
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Network:
    # By vertex, each neighbour and the length of the shortest edge to it.
    links: dict[str, dict[str, float]]
    weights: dict[str, float]

    def distances(self, served: list[str]) -> dict[str, float]:
        """Nearest first."""
        found: dict[str, float] = {}
        frontier = sorted((0.0, vertex) for vertex in served)
        while frontier:
            distance, vertex = heapq.heappop(frontier)
            if vertex not in found:
                found[vertex] = distance
                for neighbour, length in self.links[vertex].items():
                    heapq.heappush(frontier, (distance + length, neighbour))
        return found

    def cost(self, served: list[str]) -> float:
        distances = self.distances(served)
        return sum(weight * distances[vertex] for vertex, weight in self.weights.items())


def rows(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def read(folder: Path) -> Network:
    links: dict[str, dict[str, float]] = {}
    for a, b, length in rows(folder / "edges.csv"):
        for start, end in [(a, b), (b, a)] if a != b else []:
            near = links.setdefault(start, {})
            near[end] = min(float(length), near.get(end, math.inf))
    weights = {vertex: float(weight) for vertex, weight in rows(folder / "weights.csv")}
    return Network(links, {vertex: weight for vertex, weight in weights.items() if weight > 0})
