proto_includes = include_directories('..')
proto_libraries = [core, dependency('jansson')]

proto_sources = files(
  'mesh_document.c',
  'problem.c',
)

proto_archive = static_library(
  'fdbem-proto',
  proto_sources,
  include_directories: proto_includes,
  dependencies: proto_libraries,
)
proto = declare_dependency(link_with: proto_archive, include_directories: proto_includes, dependencies: proto_libraries)
