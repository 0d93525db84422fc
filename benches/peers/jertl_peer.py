"""Transforms JSON Lines with the jertl package: jertl_peer.py PATTERN INPUT."""

import json
import sys
from pathlib import Path

import jertl  # type: ignore[import-not-found]


def main() -> None:
    transformer = jertl.compile_transform(Path(sys.argv[1]).read_text(encoding="utf-8"))
    encode = json.JSONEncoder(separators=(",", ":")).encode
    with open(sys.argv[2], encoding="utf-8") as lines:
        for line in lines:
            for solution in transformer.transform_all(json.loads(line)):
                sys.stdout.write(encode(solution.filled) + "\n")


if __name__ == "__main__":
    main()
