"""The files and commands of docs/walkthrough.md do what the page says."""

import re
from pathlib import Path

import cpaos

PAGE = (Path(__file__).parents[2] / "docs/walkthrough.md").read_text(encoding="utf-8")


def test_the_walkthrough(cli, tmp_path):
    said = {}
    for language, name, text in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", PAGE, re.M | re.S):
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        for line in text.splitlines() if language == "sh" else ():
            code, said[line.split()[1]], err = cli(line.removeprefix("cpaos "))
            assert code == 0, f"{line}\n{err}"
    old, new = cpaos.load_schedule("schedule.json"), cpaos.load_schedule("new.json")
    assert "lisbon" in old.task_ids
    assert "dark" in said["explain"]
    assert "fire" in new.task_ids
    assert all("fire" in (tmp_path / f"plan.{kind}").read_text(encoding="utf-8") for kind in ("csv", "geojson", "czml"))
