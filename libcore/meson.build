core_includes = include_directories('.', 'include')
openblas = dependency('openblas')
core_libraries = [
  openblas,
  dependency('lapacke'),
  dependency('openmp'),
  dependency('zlib'),
  cc.find_library('m'),
]

# Debian's alternatives would load the pthread OpenBLAS in place of the OpenMP build that was linked.
openblas_rpath = openblas.get_variable(pkgconfig: 'libdir')

# Sets mesh_sources and mesh_libraries.
subdir('mesh')
core_libraries += mesh_libraries

core_sources = files(
  'base/error.c',
  'base/version.c',
)

# The programs and tests link this archive; users of the library get the shared object.
core_archive = static_library(
  'fdbem-core',
  core_sources + mesh_sources,
  include_directories: core_includes,
  dependencies: core_libraries,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
core = declare_dependency(link_with: core_archive, include_directories: core_includes, dependencies: core_libraries)

libfdbem = shared_library(
  'fdbem',
  link_whole: core_archive,
  dependencies: core_libraries,
  version: meson.project_version(),
  install: true,
  install_rpath: openblas_rpath,
)
install_headers('include/fdbem.h')
import('pkgconfig').generate(
  name: 'fdbem',
  description: 'Fast directional boundary element solver for acoustics',
  libraries: ['-L${libdir}', '-lfdbem', '-lm'],
)
