#!/usr/bin/env python3
"""Write the table of assets.h as C. Usage: embed.py OUTPUT.c URL_PATH FILE [URL_PATH FILE]..."""

import hashlib
import sys
from pathlib import Path

MEDIA_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


def c_string(content: bytes) -> str:
    """Return a literal, which compiles far faster than a list of numbers."""
    lines = (content[start : start + 64] for start in range(0, len(content), 64))
    return "\n".join('"' + "".join(f"\\{byte:03o}" for byte in line) + '"' for line in lines) or '""'


def table_row(url: str, file: Path) -> str:
    content = file.read_bytes()
    tag = hashlib.sha256(content).hexdigest()[:16]
    media_type = MEDIA_TYPES[Path(url).suffix]
    return (
        f'{{"{url}", "{media_type}", "\\"{tag}\\"", (const unsigned char *)\n{c_string(content)}, {len(content)}}},\n'
    )


def main(output: str, *pairs: str) -> None:
    rows = [table_row(url, Path(file)) for url, file in zip(pairs[::2], pairs[1::2], strict=True)]
    table = f"const web_asset web_assets[] = {{\n{''.join(rows)}}};\nconst size_t web_asset_count = {len(rows)};\n"
    Path(output).write_text(f'#include "assets.h"\n{table}')


if __name__ == "__main__":
    main(*sys.argv[1:])
