"""Time the reading of a study with many lanes: `python benchmarks/reading.py [--lanes N]`."""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from greenlane.study.reading import read_study
from greenlane.study.writing import write_study

DEPOTS = 200
FORMS = {
    "CSV list": "plain",
    "CSV list, semicolons and decimal commas": "commas",
    "CSV matrix": "matrix",
    "Workbook": "study.xlsx",
}


def write_forms(folder: Path, lanes: int) -> None:
    random, size = np.random.default_rng(0), DEPOTS + lanes // DEPOTS
    nodes = pd.DataFrame(random.uniform(0, 1000, (size, 2)).round(2), columns=["x", "y"])
    nodes["id"] = [f"N{number}" for number in range(size)]
    nodes["kind"] = np.where(nodes.index < DEPOTS, "depot", "customer")
    nodes["demand"] = np.where(nodes.index < DEPOTS, np.nan, 5)
    km = random.uniform(1, 1500, (DEPOTS, size - DEPOTS)).round(3)
    matrix = pd.DataFrame(km, nodes["id"][:DEPOTS].rename("from"), nodes["id"][DEPOTS:].rename("to"))
    listed = matrix.stack().rename("distance")
    for name, table, options in (
        ("plain", listed, {}),
        ("commas", listed, {"sep": ";", "decimal": ","}),
        ("matrix", matrix.T, {}),
    ):
        (folder / name).mkdir()
        nodes.to_csv(folder / name / "nodes.csv", index=False, **options)
        table.to_csv(folder / name / "lanes.csv", **options)
    write_study(read_study(folder / "plain"), folder / "study.xlsx")


def measure(form: str, path: Path) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    lanes = len(read_study(path).tables["lanes"])
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"| {form} | {lanes:,} | {wall:.1f} | {cpu:.1f} | {peak:,.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lanes", type=int, default=1_000_000)
    lanes = parser.parse_args().lanes
    print("| Form | Lanes | Wall s | CPU s | Peak MB |\n| --- | --- | --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        steps = [(write_forms, (folder, lanes)), *((measure, (f, folder / p)) for f, p in FORMS.items())]
        # A process for each, so that each has its own peak of memory.
        for function, arguments in steps:
            process = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
            process.start()
            process.join()


if __name__ == "__main__":
    main()
