"""Lists the packages: the four top-level folders install under the namespace `klieg`."""

from setuptools import find_namespace_packages, setup

FOLDERS = ("shaders", "renderer", "engine", "games")

setup(
    package_dir={f"klieg.{folder}": folder for folder in FOLDERS},
    packages=[
        f"klieg.{folder}{name}"
        for folder in FOLDERS
        for name in ("", *(f".{each}" for each in find_namespace_packages(folder, exclude=["*__pycache__*"])))
    ],
)
