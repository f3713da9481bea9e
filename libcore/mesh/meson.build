mesh_sources = []
mesh_libraries = []
