"""The search beside PyVRP, FasterPAM and scipy's Dijkstra, on one thread each, in processor time.

    python benches/peers.py target/release/lcore [FOLDER]

It needs the packages pyvrp (0.14), kmedoids and scipy. The folder has published problems or a city,
as `support/published.rs` describes. Without one, the problems are generated.
"""

import itertools
import json
import math
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import kmedoids  # type: ignore[import-not-found, import-untyped, unused-ignore]
import pyvrp  # type: ignore[import-not-found, unused-ignore]
from looped import rows
from scipy import sparse  # type: ignore[import-not-found, import-untyped, unused-ignore]

Edges = list[tuple[str, str, float]]
Places = list[tuple[float, float, int]]

# PyVRP minimises length plus lost prizes, so it needs prizes that outweigh lengths. Each of these
# scales gets the whole time, and the best counts.
PRIZE_SCALES = (10, 100, 1000)


def solve(*arguments: object) -> tuple[float, float]:
    """lcore's cost, and its seconds from file to answer."""
    command = [
        sys.argv[1],
        "solve",
        *map(str, arguments),
        "--loops",
        "--threads=1",
        "--format=json",
    ]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    answer = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return answer["solution"]["cost"], sum(
        resource.getrusage(resource.RUSAGE_CHILDREN)[:2]
    ) - before


def solve_tables(edges: Edges, weights: list[int], *flags: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        network, table = Path(folder, "edges.csv"), Path(folder, "weights.csv")
        network.write_text(
            "source,target,length\n" + "".join(f"{a},{b},{far}\n" for a, b, far in edges)
        )
        table.write_text(
            "vertex,weight\n" + "".join(f"{at},{it}\n" for at, it in enumerate(weights))
        )
        return solve(network, *(["--weights", table] if weights else []), "--skip-steps", *flags)


def matrix(edges: Edges) -> tuple[Any, dict[str, int]]:
    """With each label's index. Of parallel edges, the shortest counts."""
    labels: dict[str, int] = {}
    lengths = {}
    for a, b, length in sorted(edges, key=lambda edge: -edge[2]):
        lengths[labels.setdefault(a, len(labels)), labels.setdefault(b, len(labels))] = length
    sources, targets = zip(*lengths, strict=True)
    return sparse.csr_array(
        (list(lengths.values()), (sources, targets)), shape=(len(labels),) * 2
    ), labels


def p_median(name: str, edges: Edges, count: int) -> None:
    cost, seconds = solve_tables(edges, [], "--max-length=0", f"--lines={count}")
    deadline, best = time.process_time() + seconds, math.inf
    distances = sparse.csgraph.dijkstra(matrix(edges)[0], directed=False)
    for seed in itertools.count():
        best = min(best, kmedoids.fasterpam(distances, count, random_state=seed, n_cpu=1).loss)
        if time.process_time() > deadline:
            break
    print(f"| {name} | {seconds:.2f} | {cost:.0f} | FasterPAM, best of {seed + 1} | {best:.0f} |")


def orienteering(name: str, places: Places, limit: int) -> None:
    """A ring through the first place."""
    lengths = [[int(math.dist(a[:2], b[:2]) + 0.5) for b in places] for a in places]
    pairs = itertools.combinations(range(len(places)), 2)
    edges: Edges = [(str(a), str(b), lengths[a][b]) for a, b in pairs]
    scores = [score for *_, score in places]
    cost, seconds = solve_tables(
        edges, scores, f"--max-length={limit}", "--radius=0", "--ring", "--through=0"
    )
    best, scale = max(
        (pyvrp_score(places, lengths, limit, scale, seconds), scale) for scale in PRIZE_SCALES
    )
    print(
        f"| {name} | {seconds:.2f} | {sum(scores) - cost:.0f} | PyVRP, prizes × {scale} | {best} |"
    )


def pyvrp_score(
    places: Places, lengths: list[list[int]], limit: int, scale: int, seconds: float
) -> int:
    model = pyvrp.Model()
    locations = [model.add_location(x, y) for x, y, _ in places]
    model.add_depot(locations[0])
    model.add_vehicle_type(1, max_distance=limit)
    for location, (*_, score) in zip(locations[1:], places[1:], strict=True):
        model.add_client(location, prize=score * scale, required=False)
    for a, b in itertools.permutations(range(len(places)), 2):
        model.add_edge(locations[a], locations[b], lengths[a][b])
    data = model.data()
    deadline = time.process_time() + seconds
    best = pyvrp.solve(data, lambda _: time.process_time() > deadline, collect_stats=False).best
    return int(places[0][2] + best.prizes() // scale) if best.is_feasible() else 0


def published(folder: Path) -> None:
    for kind, name, limit, _ in rows(folder / "optima.csv"):
        table = rows(folder / f"{name}.csv")
        if kind == "p-median":
            p_median(name, [(a, b, float(length)) for a, b, length in table], int(limit))
        else:
            orienteering(
                name, [(float(x), float(y), int(score)) for _, x, y, score in table], int(limit)
            )


def generated() -> None:
    """Random graphs like OR-Library's, and places that lie evenly or in clusters."""
    rng = random.Random(1)
    for size, count in (300, 30), (600, 120):
        pairs = [(at, rng.randrange(at)) for at in range(1, size)]
        pairs += rng.sample(list(itertools.combinations(range(size), 2)), size * size // 50)
        p_median(
            f"{count} medians of {size}",
            [(str(a), str(b), rng.randint(1, 100)) for a, b in pairs],
            count,
        )
    for size, clusters, limit in (150, 150, 5000), (250, 12, 3000):
        centres = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(clusters)]
        around = itertools.islice(itertools.cycle(centres), size)
        places = [(rng.gauss(x, 30), rng.gauss(y, 30), rng.randint(1, 100)) for x, y in around]
        orienteering(f"{size} places around {clusters} centres", places, limit)


def city(folder: Path) -> None:
    """The yardstick is Dijkstra's method from each vertex that has weight."""
    graph, labels = matrix(
        [(a, b, float(length)) for a, b, length, *_ in rows(folder / "edges.csv")]
    )
    zones = [labels[vertex] for vertex, weight in rows(folder / "weights.csv") if float(weight) > 0]
    print("| question | cost | s | yardstick, s | yardsticks |\n|" + " --- |" * 5)
    network = [folder / "edges.csv", "--weights", folder / "weights.csv", "--line-where=road=main"]
    for objective, steps in itertools.product((["--radius=400"], []), (["--skip-steps"], [])):
        began = time.process_time()
        sparse.csgraph.dijkstra(graph, directed=False, indices=zones)
        yardstick = time.process_time() - began
        cost, seconds = solve(
            *network, "--max-length=10000", "--max-detour=1.25", *objective, *steps
        )
        name = ("coverage" if objective else "total") + ("" if steps else ", with ten steps")
        print(
            f"| {name} | {cost:.0f} | {seconds:.2f} | {yardstick:.2f} | {seconds / yardstick:.2f} |"
        )


def main() -> None:
    folder = Path(sys.argv[2]) if len(sys.argv) > 2 else None
    if folder and (folder / "best.csv").exists():
        return city(folder)
    print("| problem | s | lcore | peer | its result |\n|" + " --- |" * 5)
    return published(folder) if folder else generated()


if __name__ == "__main__":
    main()
