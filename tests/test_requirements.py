import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def test_each_range_in_the_wheel_starts_at_the_tested_version_and_allows_a_patch():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    ranges = {each.name: each for each in map(Requirement, declared)}
    pins = {each.name: each for each in map(Requirement, (ROOT / "requirements.txt").read_text().split())}
    assert pins.keys() == ranges.keys()
    for name, pin in pins.items():
        (exact,) = pin.specifier
        assert exact.operator == "==" and pin.extras == ranges[name].extras
        assert f">={exact.version}" in map(str, ranges[name].specifier)
        assert f"{exact.version}.1" in ranges[name].specifier
