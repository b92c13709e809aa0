"""Makes the pictures of gallery.md again, by running the code that stands beneath each."""

import re
import sys
from pathlib import Path

PAGE = Path(__file__).with_name("gallery.md")


def remake(folder: Path, dpi: int = 130) -> list[Path]:
    """Write each picture under ``folder``, and list them."""
    names: dict = {}
    made = []
    blocks = re.findall(r"(?:\]\((gallery/\S+)\)\n\n)?```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for picture, code in blocks:
        exec(code, names)
        if picture:
            made.append(path := folder / picture)
            path.parent.mkdir(exist_ok=True)
            names.pop("figure").savefig(path, dpi=dpi)
    return made


if __name__ == "__main__":
    print(*remake(Path(sys.argv[1]) if sys.argv[1:] else PAGE.parent), sep="\n")
