"""Builds the extensions (the core, the simulated machine, long loops), and packs the C sources."""

from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# No fused multiply-add, so that the desk gives the same bits as every target.
FLAGS = ["-std=c99", "-O2", "-ffp-contract=off"]


def extension(module: str, folder: str) -> Extension:
    return Extension(
        module,
        [module.replace(".", "/") + ".pyx", *sorted(glob(f"{folder}/*.c"))],
        include_dirs=["csrc", "csrc/desk", folder],
        depends=sorted(glob("csrc/*.[ch]") + glob("csrc/*/*.h")),
        extra_compile_args=FLAGS,
    )


EXTENSIONS = [
    extension("tvimcc._core._binding", "csrc/desk"),
    extension("tvimcc._simulate._loop", "csrc/simulation"),
    Extension("tvimcc._kernels", ["tvimcc/_kernels.pyx"], extra_compile_args=FLAGS),
]

# `generate` copies these, so they ship inside the package.
C_SOURCES = {"tvimcc.csrc": "csrc", "tvimcc.firmware_bridge": "firmware_bridge"}

setup(
    packages=[*find_packages(include=["tvimcc", "tvimcc.*"]), *C_SOURCES],
    package_dir=C_SOURCES,
    package_data={
        "": ["py.typed", "*.pyi", "*.pyx", "templates/*"],
        "tvimcc._examples": ["*.*"],
        **{package: ["**/*"] for package in C_SOURCES},
    },
    options={"build_ext": {"parallel": len(EXTENSIONS)}},
    ext_modules=cythonize(EXTENSIONS, build_dir="build"),
)
