"""Runs one of the targets in tests/parser_targets.py under Atheris. scripts/fuzz calls this."""

import sys
from pathlib import Path

import atheris


def main(name: str, seconds: str, folder: str) -> None:
    with atheris.instrument_imports(include=["gnuradio.spad"]):
        import parser_targets
    if name not in parser_targets.TARGETS:
        sys.exit(f"there is no target {name}: choose from {', '.join(parser_targets.TARGETS)}")
    corpus = Path(folder, name)
    corpus.mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(parser_targets.samples_for(name)):
        (corpus / f"sample-{number}").write_bytes(sample)
    options = [f"-max_total_time={seconds}", "-timeout=10", f"-artifact_prefix={corpus}-"]
    target = parser_targets.TARGETS[name]
    atheris.Setup([sys.argv[0], str(corpus), *options], lambda data: target(data))
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
