"""Three top-level folders install as the one package `xasm`; pyproject.toml cannot list them by rule."""

import subprocess
import sys

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

FOLDERS = {"xasm": "toolchain", "xasm.grammars": "grammars", "xasm.targets": "targets"}


class BuildWithTables(build_py):
    """So that a first run need not compile the grammars. The Makefile does this for an editable install."""

    def run(self):
        super().run()
        if not self.editable_mode:
            subprocess.run(
                [sys.executable, "-B", "-m", "xasm.build.prebuilt"], cwd=self.build_lib, check=True
            )


setup(
    cmdclass={"build_py": BuildWithTables},
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"xasm.{name}" for name in find_packages("toolchain"))],
    package_data={
        "xasm": ["py.typed", "**/*.isa", "**/*.css"],
        "xasm.grammars": ["**/*.lark", "**/*.toml"],
        "xasm.targets": ["**/*"],
    },
    exclude_package_data={"": ["*.pyc"]},
)
