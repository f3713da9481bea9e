proto_includes = include_directories('..')
proto_libraries = [core, dependency('jansson'), dependency('threads')]

proto_sources = files(
  'bind/checks.c',
  'bind/conditions.c',
  'bind/estimate.c',
  'bind/layout.c',
  'bind/model.c',
  'bind/surface.c',
  'json_text.c',
  'mesh_document.c',
  'parse/boundary.c',
  'parse/excitation.c',
  'parse/field.c',
  'parse/job.c',
  'parse/mesh.c',
  'parse/node.c',
  'parse/text.c',
  'parse/value.c',
  'problem.c',
  'run/case.c',
  'run/outputs.c',
  'run/power.c',
  'run/runner.c',
  'run/usage.c',
  'store/folder.c',
  'store/load.c',
  'store/outcome.c',
  'store/record.c',
  'store/save.c',
  'write/column.c',
  'write/csv.c',
  'write/json.c',
  'write/open.c',
  'write/page.c',
  'write/stream.c',
  'write/table.c',
  'write/vtk.c',
)

proto_archive = static_library(
  'fdbem-proto',
  proto_sources,
  include_directories: proto_includes,
  dependencies: proto_libraries,
)
proto = declare_dependency(link_with: proto_archive, include_directories: proto_includes, dependencies: proto_libraries)
