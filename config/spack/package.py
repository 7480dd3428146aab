"""A Spack recipe, which has not been tested. docs/install.md says how to use it."""

from spack.package import depends_on, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Lassotune(CMakePackage):
    """Tunes Lasso-type models by hypergradients, across MPI ranks."""

    # The source comes from a checkout, by `spack dev-build`.
    has_code = False

    version("1.0.0")

    depends_on("c", type="build")
    depends_on("cmake@3.16:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("mpi@3:")
    depends_on("hdf5@1.10.5: +mpi")
    depends_on("blas")
    depends_on("lapack")
    depends_on("jansson@2.7:")
    depends_on("iconv")
    depends_on("utf8proc@2.1:")
    depends_on("liblzf@3.6:")
    depends_on("zlib-api")
    depends_on("bzip2")
    depends_on("xz")
    depends_on("zstd@1.4:")

    def cmake_args(self) -> list[str]:
        return [
            self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc),
            self.define("HDF5_ROOT", self.spec["hdf5"].prefix),
        ]
