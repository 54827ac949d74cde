"""Mutate sample files at random, and check that each gives an instance or a clear error.

    python scripts/fuzz_readers.py --runs 100000 --seed 1

Whatever is read must also survive being written as JSON and read again.
"""

import argparse
import random
import re
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reliopt.errors import InputError
from reliopt.formats import read, read_design
from reliopt.formats.instance_json import instance_text

ROOT = Path(__file__).parent.parent
SAMPLES = [
    *sorted((ROOT / "tests" / "formats" / "samples").iterdir()),
    ROOT / "instances" / "ring.json",
    ROOT / "instances" / "campus.csv",
]
RESULT = b'{"version": 1, "status": "optimal", "selected": ["a", "b", 3]}'
SLOW_SECONDS = 2.0
LONGEST_MESSAGE = 1500

PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#%&(),-.:;<=>[\\]{|}\x81\xa0\xe9\xff"),
    *b'null true [] {} "" [[]] [1,2] {"a":1} NaN -Infinity inf 1e999 1e-999 -1 0 -0.0'.split(),
    *rb'"\ud800" &#0; &#xD800; &#99999999; &amp; &e; <![CDATA[ <!-- 1,234 1.234 99% 1_0'.split(),
    *b"id source target from to p q cost fixed mtbf mttr status name label graph edge node".split(),
    *b"budget max_edges constraints meta pos graphics directed links key".split(),
    *(text.encode() for text in ("²", "٣", "\u2028", "\ufeff", "€", "İ", "\x85")),
    *(piece * 5000 for piece in (b"9", b"[", b" ", b"a [ ", b"<a>", b",", b'"', b"node", b"0,")),
]
OPTIONS: list[dict[str, Any]] = [
    *[{"p": 0.9}] * 4,
    {},
    {"q_attr": "p"},
    {"p": 0.9, "cost_attr": "id"},
    {"p_attr": "cost", "encoding": "cp1250"},
]


def mutate(data: bytes, rng: random.Random) -> bytes:
    """The data after one to three small changes to its tokens or its lines."""
    for _ in range(rng.choice((1, 1, 2, 3))):
        pattern = rng.choice((rb'"[^"\n]*"|[\w.]+|.', rb"[\w.]+|.", rb"[^\n]*\n?"))
        parts = re.findall(pattern, data, re.DOTALL) or [b""]
        filled = [index for index, part in enumerate(parts) if part.strip()] or [0]
        at = rng.choice(filled)
        new = rng.choice(PIECES) if rng.random() < 0.6 else parts[rng.choice(filled)]
        kind = rng.random()
        if kind < 0.6:
            parts[at] = new
        elif kind < 0.8:
            parts.insert(at, new)
        elif kind < 0.96:
            del parts[at]
        else:
            del parts[at:]
        data = b"".join(parts)
    if rng.random() < 0.03:
        return data.decode("latin-1").encode(rng.choice(("utf-16", "utf-16-be", "utf-32")))
    return data


def fault_of(path: Path, options: dict[str, Any] | None) -> str | None:
    """What is wrong with the way that this file is read. Without options it is a result."""
    start = time.process_time()
    try:
        if options is None:
            read_design(path)
            return None
        instance = read(path, **options)
    except InputError as error:
        if not str(error).startswith(f"{path}: ") or len(str(error)) > LONGEST_MESSAGE:
            return f"unclear message: {str(error)[:200]}"
        return "slow refusal" if time.process_time() - start > SLOW_SECONDS else None
    except Exception:
        return traceback.format_exc(limit=-2)
    if time.process_time() - start > SLOW_SECONDS:
        return "slow reading"
    copy = path.with_name("copy.json")
    copy.write_text(instance_text(instance), "utf-8", "backslashreplace")
    try:
        return None if read(copy) == instance else "changed by writing and reading"
    except InputError as error:
        return f"written, but not read back: {error}"


def fuzz(runs: int, seed: int, folder: Path) -> Iterator[str]:
    """A report for each faulty run."""
    rng = random.Random(seed)
    samples = [(sample.name, sample.read_bytes()) for sample in SAMPLES] + [("result", RESULT)]
    for run in range(runs):
        name, data = rng.choice(samples)
        path = folder / name
        path.write_bytes(mutate(data, rng))
        options = None if data is RESULT else rng.choice(OPTIONS)
        if fault := fault_of(path, options):
            yield f"run {run}, {name}, {options}: {fault}\n{path.read_bytes()[:600]!r}"


def main() -> None:
    parser = argparse.ArgumentParser(description="Fuzz the file readers.")
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    num_faults = 0
    with tempfile.TemporaryDirectory() as folder:
        for report in fuzz(arguments.runs, arguments.seed, Path(folder)):
            num_faults += 1
            print(report, end="\n\n", flush=True)
    print(f"{arguments.runs:,} runs, {num_faults} faults")
    sys.exit(1 if num_faults else 0)


if __name__ == "__main__":
    main()
