"""`make audit`: many random scenes against the reference, with seeds that the tests do not use."""

import argparse
import collections
import os
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor

import yaml
from threadpoolctl import threadpool_limits

from tests.reference.comparison import judged
from tests.reference.scenes import KINDS, drawn

OUTCOMES = ("agrees", "agrees with another form", "excused by a warning", "refused", "wrong")


def shares(verdicts):
    counts = collections.Counter(verdict.outcome for verdict in verdicts)
    counts = {outcome: counts[outcome] for outcome in OUTCOMES}
    counts["warned of the model"] = sum(verdict.is_doubted for verdict in verdicts)
    counts["warned of anything"] = sum(bool(verdict.warnings) for verdict in verdicts)
    return {name: count / len(verdicts) for name, count in counts.items()}


def verdict_on(model, seed):
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        return judged(drawn(model, seed, folder)[1])


def report(model, seeds, pool):
    """Print each wrong scene, the shares and the worst case. Return whether none was wrong."""
    verdicts = {}
    for seed, verdict in zip(seeds, pool.map(verdict_on, [model] * len(seeds), seeds), strict=True):
        verdicts[seed] = verdict
        if verdict.outcome == "wrong":
            print(f"{model} {seed}: {verdict.detail} is {verdict.error_db:.2f} dB off", flush=True)
    print(f"{model}, seeds {seeds[0]} to {seeds[-1]}:")
    for name, share in shares(verdicts.values()).items():
        print(f"  {share:6.1%}  {name}")
    seed = max(verdicts, key=lambda seed: verdicts[seed].error_db)
    worst = verdicts[seed]
    print(f"  the worst case is seed {seed}: {worst.error_db:.2f} dB in {worst.detail}", flush=True)
    return all(verdict.outcome != "wrong" for verdict in verdicts.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=random.randrange(1000, 10**9), help="the first")
    parser.add_argument("--ray", type=int, default=3000, help="scenes under ray")
    parser.add_argument("--wave", type=int, default=1500, help="scenes under wave")
    parser.add_argument("--posed", type=int, default=3000, help="with poses, boards and horns")
    parser.add_argument("--boards", type=int, default=1000, help="the same under wave")
    parser.add_argument("--jobs", type=int, help="processes, by default one for each core")
    parser.add_argument("--show", choices=KINDS, help="only print the seed's scenario")
    options = parser.parse_args()
    if options.show:
        names, scenario = drawn(options.show, options.seed, tempfile.mkdtemp())
        print(f"# {', '.join(names)}\n{yaml.safe_dump(scenario, default_flow_style=None)}")
        return 0
    os.environ["BENDBEAM_CORES"] = "1"
    with ProcessPoolExecutor(options.jobs) as pool:
        passed = [
            report(kind, range(options.seed, options.seed + count), pool)
            for kind in KINDS
            if (count := getattr(options, kind))
        ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
