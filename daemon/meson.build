daemon_includes = include_directories('.')

# What both programs use.
common_libraries = [proto, dependency('sqlite3'), dependency('gnutls'), dependency('threads')]
common_archive = static_library(
  'fdbem-common',
  files(
    'store/cache.c',
    'store/database.c',
    'system/clock.c',
    'system/digest.c',
    'system/files.c',
    'system/log.c',
    'system/machine.c',
  ),
  include_directories: daemon_includes,
  dependencies: common_libraries,
)
common = declare_dependency(
  link_with: common_archive,
  include_directories: daemon_includes,
  dependencies: common_libraries,
)

# Sets cli_sources.
subdir('cli')
if cli_sources.length() > 0
  executable('fdbem', cli_sources, dependencies: common, install: true, install_rpath: openblas_rpath)
endif
