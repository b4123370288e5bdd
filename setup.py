"""Lists the packages: the four top-level folders install under the namespace `klieg`."""

from setuptools import find_namespace_packages, setup

FOLDERS = ("shaders", "renderer", "engine", "games")

setup(
    package_dir={f"klieg.{folder}": folder for folder in FOLDERS},
    packages=[
        f"klieg.{name}"
        for name in find_namespace_packages(
            include=[pattern for folder in FOLDERS for pattern in (folder, f"{folder}.*")],
            exclude=["*__pycache__*"],
        )
    ],
)
