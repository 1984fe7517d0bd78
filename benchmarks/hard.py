"""Score the hard synthetic records by family, with the judge in ../shared/simulator.

python ../shared/simulator/hard.py FOLDER SEED COPIES
python benchmarks/hard.py FOLDER [--blind] [--basic]
"""

import argparse
import dataclasses
import functools
import json
import sys
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT), str(ROOT.parent / "shared/simulator")]

import score  # noqa: E402

import recanalyzer  # noqa: E402

load_settings = functools.cache(recanalyzer.load_settings)


def read(path, blind):
    record = recanalyzer.read(path)
    renamed = (dataclasses.replace(c, name=f"DI{n}") for n, c in enumerate(record.status))
    return dataclasses.replace(record, status=tuple(renamed)) if blind else record


def judged(options, case):
    name, truth = case
    folder, figures, wrong = options.folder, defaultdict(list), []
    settings = load_settings(folder / f"settings{'' if options.basic else '_full'}.toml")
    record = read(folder / name, options.blind)
    far = {"two-ended": read(folder / truth["remote"], options.blind)} if truth["remote"] else {}
    for ends, remote in ({"one-ended": None} | far).items():
        found = recanalyzer.analyse(record, settings=settings, remote=remote).to_dict()
        wrong += [f"{ends}: {text}" for text in score.judge(truth, found, ends, figures)]
    figures["sound"].append(not wrong)
    return name, truth["family"], figures, wrong


def cells(figures):
    yield f"{sum(figures['sound'])}/{len(figures['sound'])}"
    for ends in ("one-ended", "two-ended"):
        answered, errors = figures[f"{ends} answered"], figures[f"{ends} error"]
        if not (answered and errors):
            yield from ["–"] * 3
            continue
        yield f"{sum(figures[f'{ends} covered'])}/{len(errors)}/{len(answered)}"
        yield "{:.2f}, {:.2f}".format(*np.percentile(errors, [50, 90]))
        yield f"{np.median(figures[f'{ends} width']):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--blind", action="store_true", help="meaningless status names")
    parser.add_argument("--basic", action="store_true", help="only length, Z1 and Z0 of each line")
    options = parser.parse_args()
    cases = json.loads((options.folder / "truth.json").read_text()).items()
    families, every = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    with Pool() as pool:
        for name, family, figures, wrong in pool.imap(functools.partial(judged, options), cases):
            for key, values in figures.items():
                families[family][key] += values
                every[key] += values
            if wrong:
                print(name, family, "; ".join(wrong))
    sys.stdout.reconfigure(encoding="utf-8")
    for family, figures in families.items():
        print(f"| `{family}` | {' | '.join(cells(figures))} |")
    for text, held in (score.location(every) | score.verdicts(every)).items():
        print("met   " if held else "MISSED", text)


if __name__ == "__main__":
    main()
