mesh_sources = files(
  'create.c',
  'key_set.c',
  'mesh.c',
  'notes.c',
  'publish.c',
  'sphere.c',
  'support.c',
  'surface.c',
  'text.c',
)
mesh_libraries = []
