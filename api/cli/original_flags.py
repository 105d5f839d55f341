"""MaxPre 2.2's spellings, `-name=value`, turned into ours. What we lack is refused by name."""

import re
from collections.abc import Sequence

from lmhs.cli.process import WrongCall

RENAMED = {
    "mapfile": "--mapfile",
    "outputformat": "--outputformat",
    "prepfile": "--output",
    "problemtype": "--problem-type",
    "skiptechnique": "--skip-after",
    "solfile": "--solver-output",
    "solutionformat": "--model-format",
    "solver": "--solver",
    "solverflags": "--solver-flags",
    "techniques": "--techniques",
    "timelimit": "--time-limit",
    "verb": "--verb",
}
SWITCHES = {"bvegate": "gates", "matchlabels": "match-labels"}
MODEL_FORMATS = {"auto": "auto", "wpms": "literals", "wpms22": "bits"}
VALUES = {"solutionformat": MODEL_FORMATS, "problemtype": {"max-sat": "maxsat"}, "outputformat": {"original": "auto"}}
SEVERAL_OBJECTIVES = ("mcnf", "moo", "multiobj", "biobj")
LACKING = {
    **dict.fromkeys(("proof", "proof-debug", "proof-no-output"), "proof logging"),
    **dict.fromkeys(("bvelocalgrow", "bveglobalgrow", "bvesortmaxfirst"), "tuning variable elimination"),
    "sizelimit": "a limit on the size to preprocess",
}
# Our own flags whose value may look like one of MaxPre's.
TAKE_FLAGS = ("--solver-flags", "--solver")


def translate(arguments: Sequence[str]) -> list[str]:
    translated: list[str] = []
    for previous, argument in zip(["", *arguments], arguments, strict=False):
        found = re.fullmatch(r"-([a-zA-Z][a-zA-Z_-]+)(?:=(.*))?", argument, re.DOTALL)
        translated += _translated(found[1], found[2]) if found and previous not in TAKE_FLAGS else [argument]
    return translated


def _translated(name: str, value: str | None) -> list[str]:
    if name in LACKING:
        raise WrongCall(f"-{name}: {LACKING[name]} is not supported")
    if name in ("problemtype", "outputformat") and value in SEVERAL_OBJECTIVES:
        raise WrongCall(f"-{name}={value}: several objectives are not supported")
    if name == "help":
        return ["--help"]
    if name in SWITCHES:
        if value not in (None, "0", "1"):
            raise WrongCall(f"-{name} takes 0 or 1, not {value}")
        return [f"--no-{SWITCHES[name]}" if value == "0" else f"--{SWITCHES[name]}"]
    # Always so here: a solver's exit status is ignored once it has answered, and both styles of model are read.
    if name == "ignore-exit-code" or (name == "solversolutionformat" and value in MODEL_FORMATS):
        return []
    if name not in RENAMED:
        raise WrongCall(f"-{name} is no flag of maxpre; see maxpre --help")
    return [RENAMED[name] if value is None else f"{RENAMED[name]}={VALUES.get(name, {}).get(value, value)}"]
