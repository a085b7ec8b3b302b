import re
import tomllib
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
# A public class, or an alias that is no type variable.
TYPE = re.compile(r"^class ([A-Z]\w+)|^([A-Z]+[a-z]\w*) = (?!TypeVar)", re.MULTILINE)


def test_every_source_file_is_packaged():
    patterns = ["*.py", *SETUP["package-data"]["*"]]
    for layer in SETUP["package-dir"].values():
        for path in (ROOT / layer).rglob("*.*"):
            if "__pycache__" in path.parts or ROOT / "reports" / "generated" in path.parents:
                continue
            owner = next(folder for folder in path.parents if (folder / "__init__.py").exists())
            inside = path.relative_to(owner).as_posix()
            assert path.name.startswith(".") or any(fnmatch(inside, p) for p in patterns), path


def test_no_two_modules_define_a_type_of_the_same_name():
    homes = defaultdict(list)
    for layer in SETUP["package-dir"].values():
        for path in (ROOT / layer).rglob("*.py"):
            source = path.read_text(encoding="utf-8")
            for names in TYPE.findall(source):
                homes["".join(names)].append(path)
    assert "Deviation" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
