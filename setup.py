"""Everything else is in pyproject.toml, which cannot both find packages and add one: the manual, from docs/."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["engine*", "gui*", "resources"]), "resources.help"],
    package_dir={"resources.help": "docs"},
)
