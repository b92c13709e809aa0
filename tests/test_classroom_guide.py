"""The lecturer's guide names every example, and its commands run."""

import re
import shlex
from pathlib import Path

from bidscope_assets import example_names

GUIDE = (Path(__file__).parents[1] / "docs" / "classroom.md").read_text(encoding="utf-8")


def test_the_guide_names_every_example():
    assert [name for name in example_names() if f"`{name}`" not in GUIDE] == []


def test_the_guides_commands_run(command, tmp_path, monkeypatch):
    # Serving never returns, and the browser tests cover it. Here it is enough that the right page is asked for.
    served = []
    monkeypatch.setattr(
        "bidscope_dashboard.server.app.serve",
        lambda auction, **options: served.append((auction.title, options.get("address"))),
    )
    monkeypatch.chdir(tmp_path)
    for line in "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)).splitlines():
        words, _, target = line.partition(" > ")
        finished = command(*shlex.split(words)[1:])
        assert finished.status == 0, line
        if target:
            Path(target).write_text(finished.out, encoding="utf-8")
    assert Path("handout.pdf").read_bytes().startswith(b"%PDF")
    assert ("The optimal reserve", "0.0.0.0") in served and served[-1][0] == "Either format can win"
