"""Builds the two extensions: the controller core, and the simulated machine around it."""

from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fused multiply-add, so that the desk gives the same bits as every target.
FLAGS = ["-std=c99", "-O2", "-ffp-contract=off"]


def extension(module: str, folder: str) -> Extension:
    return Extension(
        module,
        [module.replace(".", "/") + ".pyx", *sorted(glob(f"{folder}/*.c"))],
        include_dirs=["csrc", "csrc/desk", folder],
        depends=sorted(glob("csrc/*.[ch]") + glob("csrc/desk/*.h") + glob(f"{folder}/*.h")),
        extra_compile_args=FLAGS,
    )


EXTENSIONS = [
    extension("tvimcc._core._binding", "csrc/desk"),
    extension("tvimcc._simulate._loop", "csrc/simulation"),
]

setup(ext_modules=cythonize([e for e in EXTENSIONS if glob(e.sources[0])], build_dir="build"))
