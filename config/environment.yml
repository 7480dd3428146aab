# Everything that the build needs, without root:
#     micromamba create -f config/environment.yml && micromamba activate lassotune
name: lassotune
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake >=3.16
  - make
  - pkg-config
  - mpich
  - hdf5 >=2 mpi_mpich_*
  - openblas
  - jansson
  - libiconv
  - libutf8proc
  - liblzf
  - zlib
  - bzip2
  - xz
  - zstd
