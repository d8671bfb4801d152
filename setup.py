"""Three top-level folders install as the one package `xasm`; pyproject.toml cannot list them by rule."""

from setuptools import find_packages, setup

FOLDERS = {"xasm": "toolchain", "xasm.grammars": "grammars", "xasm.targets": "targets"}

setup(
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"xasm.{name}" for name in find_packages("toolchain"))],
    package_data={
        "xasm": ["py.typed", "**/runtime*", "**/*.isa", "**/*.css"],
        "xasm.grammars": ["**/*.lark", "**/*.toml"],
        "xasm.targets": ["**/*"],
    },
    exclude_package_data={"": ["*.pyc"]},
)
