"""Finds the core of each of many networks on Spark.

    pip install . pandas pyarrow pyspark
    python python/examples/spark.py

A table of edges has a column that says which network each belongs to. Spark hands each network's
rows to `core`, as a pandas table. On a cluster, every executor needs lcore's wheel installed.
"""

from typing import Any

import lcore
import pandas as pd
from pyspark.sql import DataFrame, SparkSession

RESULT = "network long, cost double, length double, path array<long>, error string"


def core(edges: pd.DataFrame) -> pd.DataFrame:
    """A network that is refused gets a row too, so that it does not fail the whole run."""
    row: dict[str, Any] = dict.fromkeys(["cost", "length", "path", "error"])
    try:
        # Spark already runs a task on every core.
        answer = lcore.solve(edges[["source", "target", "length"]], max_length=20, threads=1)
        row |= {"cost": answer.cost, "length": answer.length, "path": answer.path}
    except lcore.Error as error:
        row["error"] = f"{error.reason}: {error}"
    return pd.DataFrame([{"network": edges["network"].iloc[0], **row}])


def feeders(spark: SparkSession, count: int) -> DataFrame:
    """Made-up trees of 100 edges, of which the last is cut short and falls apart."""
    edges = spark.range(100 * count).selectExpr("id div 100 as network", "id % 100 + 1 as target")
    edges = edges.selectExpr(
        "*",
        "(network * 31 + target * target div 7) % target as source",
        "cast((network + target) % 5 + 1 as double) as length",
    )
    return edges.where(f"network < {count - 1} or target > 50")


def main() -> None:
    spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 8).getOrCreate()
    cores = feeders(spark, 200).groupBy("network").applyInPandas(core, RESULT)
    for found in sorted(cores.collect()):
        print(found.network, found.error or f"costs {found.cost} along {found.path}")
    spark.stop()


if __name__ == "__main__":
    main()
